//! A table with a line for each label, under a header or not.

use whilec_language::{source::is_blank, syntax::BlockId};

use super::{Reader, cells};

/// Where a header says that things are.
struct Columns {
    separator: Option<char>,
    count: usize,
    label: usize,
    /// The entry and the exit, among all the cells.
    sides: [usize; 2],
    /// The same, counted from the last cell that holds a set.
    sides_from_end: [usize; 2],
}

/// Whether a heading names the entry (0) or the exit (1): `entry`, `LV_exit(l)`, `Live in`, `LV•`.
fn side(heading: &str) -> Option<usize> {
    let name = heading
        .split(['(', '['])
        .next()?
        .to_lowercase()
        .replace(|c: char| is_blank(c) || "_-{}\\:".contains(c), "");
    match name
        .trim_start_matches("lv")
        .trim_start_matches("live")
        .trim_start_matches(['@'])
        .trim_end_matches("set")
    {
        "entry" | "onentry" | "atentry" | "in" | "before" => Some(0),
        "exit" | "onexit" | "atexit" | "out" | "after" => Some(1),
        _ => None,
    }
}

impl<'a> Reader<'a> {
    pub(super) fn rows(&mut self) {
        let lines: Vec<&'a str> =
            self.text.split(['\n', '\r']).filter(|line| line.contains(|c| !is_blank(c))).collect();
        // `analyze` prints its solution last, after the program and any other tables.
        let header = lines
            .iter()
            .enumerate()
            .rev()
            .find_map(|(at, line)| Some((at + 1, self.header(line)?)));
        let (start, columns) = header.map_or((0, None), |(start, columns)| (start, Some(columns)));
        for line in &lines[start..] {
            if !line.trim_start().starts_with('#') && self.equation(line).is_none() {
                self.row(line, columns.as_ref());
            }
        }
    }

    fn header(&self, line: &str) -> Option<Columns> {
        let separator = cells::separator(line);
        let mut headings = cells::split(line, separator);
        if separator.is_none() {
            headings.retain(|heading| !["lv", "live"].contains(&heading.to_lowercase().as_str()));
        }
        let [entry, exit] =
            [0, 1].map(|wanted| headings.iter().position(|heading| side(heading) == Some(wanted)));
        let sides = [entry?, exit?];
        let named =
            |names: &[&str], heading: &str| names.contains(&heading.to_lowercase().as_str());
        let titled = headings.iter().position(|heading| named(&["l", "ℓ", "label"], heading));
        // A corner cell may be empty, and a spreadsheet may have empty columns on its left.
        let first = headings.iter().position(|heading| !heading.is_empty())?;
        let label =
            titled.unwrap_or(if sides.contains(&first) { first.saturating_sub(1) } else { first });
        let is_row = titled.is_none()
            && self.label(headings[label]).is_some()
            && self.program.var_named(headings[sides[0]]).is_some();
        let is_set = |heading: &&&str| {
            side(heading).is_some()
                || heading.to_lowercase().contains("kill")
                || heading.to_lowercase().contains("gen")
        };
        let sides_from_end = sides.map(|side| headings[side + 1..].iter().filter(is_set).count());
        let is_prose = line.contains('=') || separator.is_none() && headings.len() > 7;
        (!is_row && !is_prose && cells::sets(line).is_empty()).then_some(Columns {
            separator,
            count: headings.len(),
            label,
            sides,
            sides_from_end,
        })
    }

    /// Reads a line like `entry(3) = {x}; exit(3) = ∅`, if it is one.
    fn equation(&mut self, line: &'a str) -> Option<()> {
        let mut rest = line;
        for set in cells::sets(line) {
            let (before, after) =
                rest.split_at((self.span(set).start - self.span(rest).start) as usize);
            let (name, label) = before
                .trim_end()
                .strip_suffix('=')?
                .trim_end()
                .strip_suffix([')', ']'])?
                .split_once(['(', '['])?;
            let side = side(name.trim_start_matches(|c: char| !c.is_alphabetic()))?;
            match self.label(label) {
                Some(block) => self.cell(block, side, set),
                None => self.unknown_label(label),
            }
            rest = &after[set.len()..];
        }
        (rest.len() < line.len()).then_some(())
    }

    fn row(&mut self, line: &'a str, columns: Option<&Columns>) {
        let separator = columns.map_or_else(|| cells::separator(line), |columns| columns.separator);
        let mut cells = cells::split(line, separator);
        let sets = cells::sets(line);
        let by_position =
            columns.filter(|columns| separator.is_some() && cells.len() > columns.label);
        if by_position.is_none() && separator == Some('|') {
            cells.drain(..usize::from(cells[0].is_empty()));
            cells.pop_if(|last| last.is_empty());
        }
        let label = by_position
            .map_or(cells.iter().find(|cell| !cell.is_empty()), |columns| cells.get(columns.label));
        let Some(label) = label.and_then(|cell| cell.split([':', '{', '∅']).next()) else {
            return;
        };
        let Some(block) = self.label(label) else {
            // Anything else is a title, a rule or a remark.
            let is_number = label.starts_with(|c: char| c.is_ascii_digit())
                && cells.len() >= 3
                && separator.is_some();
            return if is_number || sets.len() >= 2 {
                self.unknown_label(label)
            };
        };

        let end = &line[line.len()..];
        let from_end = columns.map_or([1, 0], |columns| columns.sides_from_end);
        let sides = match (by_position, &cells[..]) {
            (Some(columns), _) if cells.iter().skip(columns.count).all(|cell| cell.is_empty()) => {
                columns.sides.map(|side| cells.get(side).copied().unwrap_or(end))
            }
            (None, _)
                if sets.len() == 2
                    || columns.is_some() && from_end.iter().all(|&back| back < sets.len()) =>
            {
                let ordered = if from_end[0] > from_end[1] { [1, 0] } else { [0, 1] };
                (if sets.len() == 2 { ordered } else { from_end })
                    .map(|back| sets[sets.len() - 1 - back])
            }
            (None, &[_, first, second]) => {
                if from_end[0] > from_end[1] {
                    [first, second]
                } else {
                    [second, first]
                }
            }
            _ => {
                let error = self.error(
                    line.trim(),
                    "cannot tell which sets of this row are the entry and the exit",
                );
                return self.errors.push(error.help(
                    "write it as in `3: {y} {x, y}`, or add a header that names the columns",
                ));
            }
        };
        sides.into_iter().enumerate().for_each(|(side, cell)| self.cell(block, side, cell));
    }

    fn cell(&mut self, block: BlockId, side: usize, cell: &'a str) {
        if cell.matches('{').count() != cell.matches('}').count() {
            self.errors.push(self.error(cell, "the braces of this set do not match"));
        }
        let program = self.program;
        let names = cells::names(cell).map(|name| (name.replace("\\_", "_"), name));
        self.set(
            block,
            side,
            cell,
            names
                .filter(|(name, _)| program.var_named(name).is_some() || !cells::means_empty(name)),
        );
    }
}
