//! Sets that carry their own names: `exit(3) = entry(4) = {x}`, or `3: out={x} in={y}`.

use super::{
    cells::{self, among, is_padding, offset},
    headings::{Heading, MAX_HEADING, heading},
    reader::{Form, Reader},
};

/// A name in a line, and where the text that it names starts.
struct Name<'a> {
    heading: Heading<'a>,
    value: usize,
    /// Whether `=` or `:` follows it, and not just a set.
    is_marked: bool,
    /// Whether it follows an `=`, so that it has the value of the name before it.
    is_chained: bool,
}

/// The longest name that `text` ends with.
fn name_ending(text: &str) -> Option<Heading<'_>> {
    let text = text.trim_end_matches(is_padding);
    let text = &text[text.ceil_char_boundary(text.len().saturating_sub(MAX_HEADING))..];
    let breaks = text.char_indices().filter(|&(_, c)| is_padding(c) || "=:}∅".contains(c));
    let starts = [0].into_iter().chain(breaks.map(|(at, c)| at + c.len_utf8()));
    let starts_name = |name: &&str| {
        let is_label =
            ["l ", "ℓ ", "block "].iter().any(|word| name.to_lowercase().starts_with(word));
        name.starts_with(|c: char| c.is_alphabetic() || "\\∘•".contains(c))
            && !is_label
            && !name.contains([':', '}'])
    };
    let is_numbered =
        |name: &&str| name.trim_start_matches(['l', 'L', 'ℓ', '_']).starts_with(char::is_numeric);
    starts
        .map(|start| &text[start..])
        .filter(starts_name)
        .filter(|name| !is_numbered(name))
        .find_map(heading)
}

fn names(line: &str) -> Vec<Name<'_>> {
    let mut names = Vec::new();
    for (at, c) in cells::outside(line, false).filter(|&(_, c)| "=:{∅Øφ".contains(c)) {
        let is_marked = c == '=' || c == ':';
        let Some(heading) = name_ending(&line[..at]) else { continue };
        let is_assignment = line[at..].starts_with(":=");
        let before = line[..offset(line, heading.text)].trim_end_matches(is_padding);
        let is_operand = before.ends_with(['∪', '∩', '∖', '\\', '-', '−', '+', '⊆', '⊇'])
            && before.len() > 1
            || before.ends_with(" U");
        let is_repeat =
            names.last().is_some_and(|last: &Name| offset(line, heading.text) < last.value);
        let is_target = is_assignment && heading.argument.is_none();
        if !is_operand && !is_repeat && !is_target {
            let value = at + usize::from(is_marked) + usize::from(is_assignment);
            names.push(Name { heading, value, is_marked, is_chained: before.ends_with('=') });
        }
    }
    names
}

/// The text that gives each name its value. In `exit(1) = entry(2) = {a}` it is `{a}` for both.
fn values<'a>(line: &'a str, names: &[Name]) -> Vec<&'a str> {
    let (mut values, mut end) = (Vec::new(), line.len());
    for chain in names.chunk_by(|_, next| next.is_chained).rev() {
        let value = line[chain[chain.len() - 1].value..end].trim_matches(is_padding);
        values.resize(values.len() + chain.len(), value);
        end = offset(line, chain[0].heading.text);
    }
    values.reverse();
    values
}

impl<'a> Reader<'a> {
    /// Reads `line` if its sets have names.
    pub fn read_named(&mut self, line: &'a str) -> bool {
        if let Some((block, heading, count)) = self.open.take()
            && line.trim_start_matches(is_padding).starts_with('=')
        {
            self.cells.truncate(count);
            self.open = Some((block, heading, count));
            self.add(block, heading, line.trim_matches(is_padding), 0, Form::Equation);
            return true;
        }
        if self.read_iterations_of_sets(line) {
            return true;
        }
        // A block such as `out = 0` names no set.
        let lead = self.labels.lead(line).filter(|_| {
            !names(line).first().is_some_and(|name| {
                name.heading.text.contains(['(', '['])
                    && line[..offset(line, name.heading.text)].chars().all(is_padding)
            })
        });
        let rest = lead.as_ref().map_or(line, |lead| lead.rest);
        let names = names(rest);
        let Some(first) = names.first() else { return false };
        let start = |name: &Name| offset(rest, name.heading.text);
        let has_label = |name: &Name| {
            name.heading.text.contains(['(', '['])
                || lead.is_none() && name.heading.argument.is_some()
        };
        let is_set =
            |name: &Name| rest[name.value..].trim_start_matches(is_padding).starts_with(['{', '∅']);
        let prefix = &rest[..start(first)];
        let is_bare = prefix.chars().all(|c| is_padding(c) || ":-•.)".contains(c));
        let sets = cells::sets(rest).len();
        // `exit(3) = …`, `out = {a}` and `3: out = a` name a set. With no mark, as in
        // `after {a} before {b}`, every set needs a name.
        let is_named = match first.is_marked {
            true => {
                has_label(first)
                    || is_set(first)
                    || is_bare && (self.header.is_none() || names.len() > 1)
            }
            false => names.len() == sets && (is_bare || sets > 1),
        };
        let is_transposed =
            lead.is_none() && !has_label(first) && self.header.is_some() && sets != names.len();
        if !is_named || is_transposed || lead.is_none() && !has_label(first) && !is_bare && sets < 2
        {
            return false;
        }
        if lead.is_some() && !cells::sets(prefix).is_empty() {
            self.refuse(
                line,
                "some sets of this row have names and some do not",
                "name each, as in `3: in={y} out={x}`",
            );
            return true;
        }
        let labelled = names.iter().all(has_label);
        let row = match &lead {
            Some(lead) if !labelled => match self.block_of(line, lead.label, lead.blocks) {
                None => return true,
                block => block,
            },
            None if !labelled && !is_bare => {
                self.unknown_label(prefix.trim_matches(is_padding));
                return true;
            }
            _ => None,
        };

        for (name, text) in names.iter().zip(values(rest, &names)) {
            let mut heading = name.heading;
            let block = match heading.argument.filter(|_| has_label(name)) {
                Some(label) => {
                    heading.iteration =
                        heading.iteration.filter(|_| heading.text.contains(['(', '[']));
                    let only = || {
                        Some(self.labels.written(label))
                            .filter(|all| all.len() == 1)
                            .map(|all| all[0])
                    };
                    let block = self.labels.named(label).or_else(only).or(lead
                        .as_ref()
                        .and_then(|lead| lead.label)
                        .filter(|_| !label.contains(char::is_numeric)));
                    // `entry(ℓ) = …` is the general rule, and no part of the answer.
                    if block.is_none() && label.contains(char::is_numeric) {
                        self.unknown_label(label);
                    }
                    let Some(block) = block else { continue };
                    Some(block)
                }
                None => row.or(self
                    .current
                    .filter(|_| !self.given.contains(&heading.role) && self.waiting.is_empty())),
            };
            let Some(block) = block else {
                self.waiting.push((heading, text));
                continue;
            };
            if !has_label(name) {
                self.given.push(heading.role);
            }
            if !name.is_chained {
                self.open = Some((block, heading, self.cells.len()));
            }
            self.add(
                block,
                heading,
                text,
                0,
                if name.is_chained { Form::Implied } else { Form::Equation },
            );
        }
        true
    }

    /// Whether a cell after a name is a relation other than equality, such as `≠`. Where only
    /// spaces part the name from a set in braces, so is a word, such as `not`.
    fn is_relation(&self, cell: &str, is_spaced: bool) -> bool {
        let is_sign = cell.starts_with(|c: char| !c.is_alphanumeric() && !"([<⟨_".contains(c));
        let is_word =
            is_spaced && heading(cell).is_none() && self.program.var_named(cell).is_none();
        let is_value = cells::means_empty(cell) || cells::means_same(cell);
        (is_sign || is_word) && !is_value && !among("is are equals → -> ↦ ⇒ ≡ ← ≔", cell)
    }

    /// Notes a line such as `exit(1) ⊇ {x}`, which is about a set but does not give it.
    pub fn note_relation(&mut self, line: &'a str) {
        let name = line.split_inclusive([')', ']']).next().and_then(heading);
        let block = name.and_then(|name| self.labels.named(name.argument?));
        self.relations.extend(block.zip(name).map(|(block, name)| (block, name.role, line.trim())));
    }

    /// Reads a row such as `entry(3) | ∅ | {y} | {x, y}`, which has one set's iterations.
    fn read_iterations_of_sets(&mut self, line: &'a str) -> bool {
        if line.contains(['=', '⊆', '⊇', ':']) || !line.contains(['(', '[']) {
            return false;
        }
        let separator = cells::separator(line);
        let mut texts = cells::split(line, separator);
        if matches!(separator, Some('|' | '│')) {
            texts.pop_if(|last| last.is_empty());
        }
        let mut texts_before_sets = texts.iter().take_while(|text| cells::sets(text).is_empty());
        let is_spaced = separator.is_none() && !cells::sets(line).is_empty();
        if texts_before_sets.any(|text| self.is_relation(text, is_spaced)) {
            return false;
        }
        let mut set = None;
        for (position, text) in texts.into_iter().skip_while(|text| text.is_empty()).enumerate() {
            let named =
                |heading: Heading<'a>| Some((self.labels.named(heading.argument?)?, heading));
            match (heading(text).filter(|_| text.ends_with([')', ']'])).and_then(named), set) {
                (Some(named), _) => set = Some(named),
                (None, Some((block, heading))) => {
                    self.add(block, heading, text, position, Form::Row)
                }
                (None, None) => return false,
            }
        }
        set.is_some()
    }
}
