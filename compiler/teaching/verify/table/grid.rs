//! Tables under a header, which names either the columns or, in a transposed table, the labels.

use whilec_language::syntax::BlockId;

use super::{
    cells::{self, among, is_padding, offset},
    headings::{self, ASIDES, BLOCKS, Heading, LABELS, heading, names_rows, rank},
    reader::{Form, Reader},
};

pub struct Header<'a> {
    separator: Option<char>,
    /// Each cell of the header, and the set that it names, if any.
    columns: Vec<(&'a str, Option<Heading<'a>>)>,
    shape: Shape,
    /// The iteration of the last row, where a column gives that.
    iteration: Option<u32>,
}

enum Shape {
    /// A row for each label.
    Labels,
    /// A row for each side, and these labels across.
    Sides(Vec<Option<BlockId>>),
    /// A row for each iteration, under headings such as `entry(1)`.
    Iterations(Vec<Option<BlockId>>),
}

impl<'a> Header<'a> {
    pub fn width(&self) -> usize {
        match &self.shape {
            Shape::Sides(blocks) => blocks.len(),
            Shape::Labels | Shape::Iterations(_) => self.columns.len(),
        }
    }

    pub fn named(&self) -> Vec<Heading<'a>> {
        self.columns.iter().filter_map(|&(_, heading)| heading).collect()
    }

    /// The named ones among the `sets` of a row that has a set in every other column too.
    pub fn without_asides(&self, sets: &[&'a str]) -> Option<Vec<&'a str>> {
        let holds_sets = |(text, heading): &&(&str, Option<Heading>)| {
            heading.is_some() || !text.is_empty() && !names_rows(text)
        };
        let columns: Vec<_> = self.columns.iter().filter(holds_sets).collect();
        let named = columns.iter().zip(sets).filter(|((_, heading), _)| heading.is_some());
        (columns.len() == sets.len()).then(|| named.map(|(_, &set)| set).collect())
    }

    fn position(&self, list: &str) -> Option<usize> {
        let others = self.columns.iter().enumerate().filter(|(_, (_, heading))| heading.is_none());
        others.filter_map(|(at, (text, _))| Some((rank(list, text)?, at))).min().map(|(_, at)| at)
    }
}

/// The cells of a header that has only spaces between them, as in `l  Live in 1  Live out 1`.
fn group_words(line: &str) -> Vec<&str> {
    let words = cells::split(line, None);
    let (mut groups, mut at) = (Vec::new(), 0);
    while at < words.len() {
        let text = |count: usize| {
            let last = words[at + count - 1];
            &line[offset(line, words[at])..offset(line, last) + last.len()]
        };
        // A heading ends before a word that starts the next one, as `LV` does in `LV in LV out`.
        let fits = |&count: &usize| {
            let last = words[at + count - 1].to_lowercase();
            let ends_well = count == 1 || !among("lv slv rd ae vb live at on l ℓ block", &last);
            ends_well && !text(count).contains("  ") && heading(text(count)).is_some()
        };
        let most = if names_rows(words[at]) { 1 } else { (words.len() - at).min(4) };
        let count = (1..=most).rev().find(fits).unwrap_or(1);
        groups.push(text(count));
        at += count;
    }
    groups
}

impl<'a> Reader<'a> {
    /// Reads `line` as a header, if it is one. The lines `below` tell whether it is transposed.
    pub fn read_header(&mut self, line: &'a str, below: &[&'a str]) -> bool {
        if line.contains(['{', '∅', '⊥']) {
            return false;
        }
        let Some(header) =
            self.labels_across(line, below).or_else(|| self.names_across(line, below))
        else {
            return false;
        };
        let topics = headings::analyses(line);
        if !topics.is_empty() && header.named().iter().all(|heading| heading.topic.is_none()) {
            self.titles.push((line, topics));
        }
        // What stands before the first table may be anything: the task, the program, a draft.
        if self.header.is_none()
            && header.named().iter().filter(|heading| heading.role.is_side()).count() >= 2
        {
            self.errors.clear();
            self.waiting.clear();
        }
        self.start_section();
        self.header = Some(header);
        true
    }

    /// A header such as `label | 1 | 2 | 3`, above rows such as `entry | …`.
    fn labels_across(&mut self, line: &'a str, below: &[&'a str]) -> Option<Header<'a>> {
        let separator = cells::separator(line);
        let starts_with_name = |line: &&str| {
            let cells =
                if separator.is_some() { cells::split(line, separator) } else { group_words(line) };
            let first = cells.into_iter().find(|cell| !cell.is_empty());
            first.and_then(heading).is_some_and(|name| {
                name.argument.is_none()
                    || name.iteration.is_some()
                    || name.argument == Some("ℓ")
                    || name.argument == Some("l")
            })
        };
        let texts = cells::split(line, separator);
        let filled: Vec<&str> = texts.iter().copied().filter(|cell| !cell.is_empty()).collect();
        let starts_with_caption = names_rows(filled.first()?);
        let is_label = |cell: &&str| {
            self.labels.named(cell).is_some() || !self.labels.written(cell).is_empty()
        };
        let across = &filled[usize::from(starts_with_caption || !is_label(&filled[0]))..];
        let is_wide =
            across.len() >= 2 || starts_with_caption && across.len() == self.program.labels.len();
        let is_second_header =
            self.header.as_ref().is_some_and(|header| matches!(header.shape, Shape::Sides(_)))
                && self.cells.last().is_none_or(|cell| cell.section != self.section);
        if !is_wide
            || is_second_header
            || !across.iter().all(is_label)
            || headings::mentions_iteration(filled[0])
            || !below.iter().take(2).any(starts_with_name)
        {
            return None;
        }
        self.start_section();
        let start = offset(line, across[0]);
        let block = |cell: &&'a str| {
            let labels = self.labels;
            let is_across = !cell.is_empty() && offset(line, cell) >= start;
            is_across.then(|| self.block_of(cell, labels.named(cell), labels.written(cell)))?
        };
        let shape = Shape::Sides(texts.iter().map(block).collect());
        Some(Header { separator, columns: Vec::new(), shape, iteration: None })
    }

    /// A header such as `l | in | out`, or `step | in(1) | out(1) | in(2) | out(2)`.
    fn names_across(&self, line: &'a str, below: &[&'a str]) -> Option<Header<'a>> {
        if line.contains(['=', '⊆', '⊇']) {
            return None;
        }
        let by = |separator: Option<char>| {
            let texts =
                if separator.is_some() { cells::split(line, separator) } else { group_words(line) };
            let columns: Vec<_> = texts.into_iter().map(|text| (text, heading(text))).collect();
            Header { separator, columns, shape: Shape::Labels, iteration: None }
        };
        let mut header = [by(None), by(cells::separator(line))]
            .into_iter()
            .max_by_key(|header| header.named().len())?;
        let named = header.named();
        let others =
            header.columns.iter().filter(|(text, heading)| heading.is_none() && !text.is_empty());
        let others: Vec<&str> = others.map(|&(text, _)| text).collect();
        let first = header.columns.iter().find(|(text, _)| !text.is_empty())?.0;
        // `l in out`, but not `I went in and out`.
        let is_titled = names_rows(first) && first != "I";
        let is_known = |text: &&str| {
            [LABELS, BLOCKS, ASIDES, "and & /"].iter().any(|list| rank(list, text).is_some())
                || !headings::analyses(text).is_empty()
                || text.starts_with('#')
        };
        let are_variables =
            named.iter().all(|heading| self.program.var_named(heading.text).is_some());
        // `1 | in | out`, in a program that has variables of those names.
        let is_row = self.labels.lead(line).is_some()
            && (!is_titled || are_variables && self.header.is_some());
        // `entry | in | out`, under a header of labels.
        let is_transposed_row =
            self.header.as_ref().is_some_and(|header| matches!(header.shape, Shape::Sides(_)))
                && heading(first).is_some();
        let is_clear = match named[..] {
            [] => false,
            // `Exit sets` is a header, but `exit: x`, `exit(3)` and `Output` are not.
            [one] => {
                let is_title =
                    others.is_empty() && rank("input output start end n x", one.text).is_none();
                (is_title || is_titled && others.iter().all(is_known) && others.len() <= 2)
                    && below.first().is_some_and(|next| self.labels.lead(next).is_some())
                    && (is_titled || one.argument.is_none() && self.given.is_empty())
            }
            // `l in out`, `succ in out` and `foo;in;out` are headers, but `so in, then out` is not.
            _ => {
                is_titled
                    || others.iter().all(is_known)
                    || header.separator.is_some_and(|c| c != ',' || !line.contains(", "))
            }
        };
        if !is_clear || is_row || is_transposed_row {
            return None;
        }

        let label = |heading: Option<Heading>| self.labels.named(heading?.argument?);
        let blocks: Vec<_> = header.columns.iter().map(|&(_, heading)| label(heading)).collect();
        let mut distinct: Vec<_> = blocks.iter().flatten().collect();
        distinct.sort();
        distinct.dedup();
        let by_iteration = others.iter().all(|text| headings::mentions_iteration(text))
            && (!others.is_empty() || named.iter().all(|heading| heading.iteration.is_none()));
        if distinct.len() == self.program.labels.len() && distinct.len() > 1 && by_iteration {
            header.shape = Shape::Iterations(blocks);
        } else {
            self.number_iterations(&mut header, below.first().copied().unwrap_or_default());
        }
        Some(header)
    }

    /// Takes the numbers of iterations from brackets, or from a second line of the header.
    fn number_iterations(&self, header: &mut Header<'a>, below: &'a str) {
        for heading in header.columns.iter_mut().filter_map(|(_, heading)| heading.as_mut()) {
            heading.iteration =
                heading.iteration.or(heading.argument.and_then(headings::iteration));
        }
        if header.separator.is_none() {
            return;
        }
        let first = header.columns.iter().position(|(_, heading)| heading.is_some()).unwrap_or(0);
        for (line, is_below) in [(self.above, false), (below, true)] {
            let numbers = cells::split(line, header.separator);
            let Some((corner, numbers)) = numbers.split_at_checked(first) else { continue };
            // A heading that is merged over both lines stands in each.
            let starts_row =
                |(cell, (above, _)): (&&str, &(&str, _))| !cell.is_empty() && cell != above;
            let mut filled = numbers.iter().filter(|cell| !cell.is_empty());
            if filled.clone().count() < 2
                || !filled
                    .all(|cell| headings::iteration(cell).is_some() && cells::sets(cell).is_empty())
                || is_below && corner.iter().zip(&header.columns).any(starts_row)
            {
                continue;
            }
            // A cell that spans several columns is followed by empty ones.
            let (mut name, mut number) = (None, None);
            let end = header.columns.len().max(first + numbers.len());
            header.columns.resize(end, (&line[..0], None));
            for (at, column) in header.columns[first..].iter_mut().enumerate() {
                let own = numbers.get(at).and_then(|cell| headings::iteration(cell));
                number = own.or(number);
                name =
                    column.1.or(name.filter(|_| column.0.is_empty() && is_below && own.is_some()));
                column.1 =
                    name.map(|name| Heading { iteration: name.iteration.or(number), ..name });
            }
        }
    }

    /// Reads a row whose cells line up with the header's, if `line` is one.
    pub fn read_by_columns(&mut self, line: &'a str) -> bool {
        let Some(mut header) = self.header.take() else { return false };
        let cells = cells::split(line, header.separator);
        let is_row = match &header.shape {
            Shape::Labels => {
                header.separator.is_some() && self.label_row(&mut header, line, &cells)
            }
            Shape::Sides(blocks) => self.side_row(header.separator, blocks, line, cells),
            Shape::Iterations(blocks) => {
                let is_row = cells.len() == blocks.len();
                let columns = blocks.iter().zip(&header.columns).zip(cells).filter(|_| is_row);
                let position = self.cells.len();
                for ((&block, &(_, heading)), text) in columns {
                    if let Some((block, heading)) = block.zip(heading) {
                        self.add(
                            block,
                            Heading { iteration: None, ..heading },
                            text,
                            position,
                            Form::Row,
                        );
                    }
                }
                is_row
            }
        };
        self.header = Some(header);
        is_row
    }

    fn label_row(&mut self, header: &mut Header<'a>, line: &'a str, cells: &[&'a str]) -> bool {
        let is_under_no_heading = |(at, cell): (usize, &&str)| match header.columns.get(at) {
            Some((text, heading)) => {
                text.is_empty() && heading.is_none() && cell.starts_with(['{', '∅'])
            }
            None => !cell.is_empty(),
        };
        if cells.len() < 2 || cells.iter().enumerate().any(is_under_no_heading) {
            return false;
        }
        let cell = |at: Option<usize>| cells.get(at?).copied().filter(|cell| !cell.is_empty());
        let counts = |(text, heading): &(&str, Option<Heading>)| {
            heading.is_none() && headings::mentions_iteration(text)
        };
        let counter = header.columns.iter().position(counts);
        let is_free = |&at: &usize| header.columns[at].1.is_none() && Some(at) != counter;
        let first = (0..header.columns.len()).filter(is_free).find_map(|at| cell(Some(at)));
        let Some(name) = cell(header.position(LABELS)).or(first) else { return false };
        let text = cell(header.position(BLOCKS)).unwrap_or(name);
        let (mut label, mut blocks) = (self.labels.named(name), self.labels.written(text));
        if label.is_none() {
            match self
                .labels
                .lead(name)
                .filter(|lead| lead.rest.trim_matches(is_padding).is_empty())
            {
                Some(lead) => (label, blocks) = (lead.label, lead.blocks),
                None => {
                    let is_row = name.starts_with(char::is_numeric)
                        && cells.iter().filter(|cell| !cell.is_empty()).count() > 1
                        || cells::sets(line).len() >= 2;
                    if is_row {
                        self.unknown_label(name);
                    }
                    return is_row;
                }
            }
        }
        if let Some(number) = cell(counter).and_then(headings::iteration)
            && header.iteration.replace(number) != Some(number)
        {
            self.forget_rows();
        }
        let Some(block) = self.block_of(line, label, blocks) else { return true };
        for (at, &(_, heading)) in header.columns.iter().enumerate() {
            if let Some(heading) = heading {
                let heading =
                    Heading { iteration: heading.iteration.or(header.iteration), ..heading };
                // A spreadsheet may leave out the empty cells at the end of a row.
                self.add(
                    block,
                    heading,
                    cells.get(at).copied().unwrap_or(&line[line.len()..]),
                    at,
                    Form::Row,
                );
            }
        }
        true
    }

    fn side_row(
        &mut self,
        separator: Option<char>,
        blocks: &[Option<BlockId>],
        line: &'a str,
        cells: Vec<&'a str>,
    ) -> bool {
        let cells = if separator.is_some() { cells } else { group_words(line) };
        let Some(at) = cells.iter().position(|cell| !cell.is_empty()) else { return false };
        let Some(name) = heading(cells[at]) else { return false };
        let mut texts = cells[at + 1..].to_vec();
        let labels: Vec<_> = match separator {
            Some(_) if blocks.iter().take(at + 1).all(Option::is_none) => {
                blocks.iter().skip(at + 1).copied().collect()
            }
            _ => blocks.iter().copied().filter(Option::is_some).collect(),
        };
        if separator.is_some() && texts.len() < labels.len() {
            texts.resize(labels.len(), &line[line.len()..]);
        }
        let is_under_no_heading = |(at, text): (usize, &&str)| {
            !text.is_empty() && labels.get(at).is_none_or(Option::is_none)
        };
        if texts.len() < labels.len() || texts.iter().enumerate().any(is_under_no_heading) {
            self.refuse(
                line,
                "this row does not have one set for each label",
                "write `{}` for an empty set",
            );
            return true;
        }
        let position = self.cells.len();
        for (block, text) in labels.into_iter().zip(texts) {
            block.into_iter().for_each(|block| self.add(block, name, text, position, Form::Row));
        }
        true
    }
}
