//! A picture as a `tikzpicture`, which needs no library of TikZ's.

use std::io::{self, Write};

use super::{Arrow, Node, Picture, Point};
use crate::explain::latex::escape;

/// The points in a unit of the drawing, at which a 10-point font fits its nodes.
const UNIT: f64 = 0.68;

/// The room on a page, in points. A larger picture is scaled down.
const PAGE: (f64, f64) = (470.0, 640.0);

impl Picture {
    pub fn write_tikz(&self, out: &mut dyn Write) -> io::Result<()> {
        let (width, height) = (self.drawing.width + 40.0, self.drawing.height + 30.0);
        let unit = UNIT.min(PAGE.0 / width).min(PAGE.1 / height);
        // These are the final sizes, since TeX has no length of over 16,383 points.
        let at = |x: f64, y: f64| format!("({:.1},{:.1})", x * unit, y * unit);
        let point = |point: &Point| at(point.x, point.y);
        writeln!(
            out,
            "\\begin{{tikzpicture}}[x=1pt, y=-1pt, >=latex, \
             every node/.style={{inner sep=0.5pt, scale={:.3}}}]",
            unit / UNIT
        )?;
        let Node { centre, height, .. } = &self.drawing.nodes[0];
        let top = centre.y - height / 2.0;
        writeln!(out, "\\draw[->] {} -- {};", at(centre.x, top - 20.0), at(centre.x, top))?;
        for arrow in &self.drawing.arrows {
            let [first, .., last] = &arrow.route[..] else { continue };
            let bend = |[from, by, to]: [Point; 3]| {
                format!(" -- {} .. controls {} .. {}", point(&from), point(&by), point(&to))
            };
            let bends: String = arrow.bends().map(bend).collect();
            let style = if arrow.is_dashed() { "->, dashed" } else { "->" };
            writeln!(out, "\\draw[{style}] {}{bends} -- {};", point(first), point(last))?;
        }
        for (outcome, Point { x, y }) in self.drawing.arrows.iter().filter_map(Arrow::caption) {
            writeln!(out, "\\node[fill=white] at {} {{\\scriptsize {outcome}}};", at(*x, y - 3.0))?;
        }
        for Node { centre, width, height, is_test, .. } in self.boxes() {
            let corner = |side: f64| at(centre.x + side * width, centre.y + side * height);
            let style = match is_test {
                true => format!("[rounded corners={:.1}pt]", 14.0 * unit),
                false => String::new(),
            };
            writeln!(out, "\\draw{style} {} rectangle {};", corner(-0.5), corner(0.5))?;
        }
        for (text, middle, is_block) in self.texts() {
            let style = if is_block { "" } else { "[text=blue!60!black]" };
            writeln!(out, "\\node{style} at {} {{\\strut {}}};", point(&middle), escape(text))?;
        }
        writeln!(out, "\\end{{tikzpicture}}\\par")
    }
}
