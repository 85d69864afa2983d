//! A picture as an SVG file. It has attributes and no style sheet, which some programs ignore.

use std::io::{self, Write};

use super::{Arrow, Node, Picture, Point};

/// Text that stays text in XML and HTML.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

const ARROWHEAD: &str = "<marker id=\"head\" viewBox=\"0 0 10 10\" refX=\"9\" refY=\"5\" \
    markerWidth=\"9\" markerHeight=\"9\" \
    markerUnits=\"userSpaceOnUse\" orient=\"auto\"><path d=\"M0 0L10 5L0 10z\"/></marker>";

impl Arrow {
    pub fn svg_path(&self) -> String {
        let [first, .., last] = &self.route[..] else { return String::new() };
        let at = |point: &Point| format!("{:.0} {:.0}", point.x, point.y);
        let bend = |[from, by, to]: [Point; 3]| format!("L{}Q{} {}", at(&from), at(&by), at(&to));
        format!("M{}{}L{}", at(first), self.bends().map(bend).collect::<String>(), at(last))
    }
}

impl Picture {
    pub fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        let size = format!(
            r#"width="{:.0}" height="{:.0}""#,
            self.drawing.width + 48.0,
            self.drawing.height + 32.0
        );
        writeln!(
            out,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" {size} viewBox=\"-24 -26 {:.0} {:.0}\" \
             font-family=\"DejaVu Sans Mono, Menlo, Consolas, monospace\" font-size=\"13\" \
             text-anchor=\"middle\" role=\"img\">\n<title>{}</title>\n<defs>{ARROWHEAD}</defs>\n\
             <rect x=\"-24\" y=\"-26\" {size} fill=\"white\"/>",
            self.drawing.width + 48.0,
            self.drawing.height + 32.0,
            escape(&self.title),
        )?;
        let line = r#"fill="none" stroke="black" marker-end="url(#head)""#;
        let Node { centre, height, .. } = &self.drawing.nodes[0];
        writeln!(
            out,
            r#"<path d="M{:.0} {:.0}v20" {line}/>"#,
            centre.x,
            centre.y - height / 2.0 - 20.0
        )?;
        for arrow in &self.drawing.arrows {
            let dashes = if arrow.is_dashed() { r#" stroke-dasharray="6 4""# } else { "" };
            writeln!(out, r#"<path d="{}" {line}{dashes}/>"#, arrow.svg_path())?;
        }
        for (outcome, Point { x, y }) in self.drawing.arrows.iter().filter_map(Arrow::caption) {
            writeln!(
                out,
                "<rect x=\"{:.0}\" y=\"{:.0}\" width=\"34\" height=\"11\" fill=\"white\"/>\
                 <text x=\"{x:.0}\" y=\"{y:.0}\" font-size=\"11\">{outcome}</text>",
                x - 17.0,
                y - 9.0,
            )?;
        }
        for Node { centre, width, height, is_test, .. } in self.boxes() {
            writeln!(
                out,
                "<rect x=\"{:.0}\" y=\"{:.0}\" width=\"{width:.0}\" height=\"{height:.0}\" \
                 rx=\"{}\" fill=\"white\" stroke=\"black\"/>",
                centre.x - width / 2.0,
                centre.y - height / 2.0,
                if *is_test { 14 } else { 0 },
            )?;
        }
        for (text, Point { x, y }, is_block) in self.texts() {
            let (colour, y) = (if is_block { "black" } else { "#0b4fa4" }, y + 4.0);
            writeln!(
                out,
                r#"<text x="{x:.0}" y="{y:.0}" fill="{colour}">{}</text>"#,
                escape(text)
            )?;
        }
        writeln!(out, "</svg>")
    }
}
