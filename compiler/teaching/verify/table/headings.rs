//! What the names in a table mean: `entry`, `LV∘(ℓ)`, `Live out 2`, `Reaching definitions`.

use super::{
    Column,
    cells::{among, plain_digit, trim},
};
use crate::{
    explain::{SetKind, Topic},
    values::DomainKind,
};

/// No heading is longer than this, so longer text need not be looked at.
pub const MAX_HEADING: usize = 80;
const MAX_WORD: usize = 24;

const ROLES: [(&str, Role); 6] = [
    (
        "entry in before pre input start entrance N \
         ein eingang vor vorher entrée entree avant entrada antes ingresso prima вход до 入口",
        Role::Is(Column::Entry),
    ),
    (
        "exit out after post output end X \
         aus ausgang nach nachher sortie après apres salida saída después despues depois \
         uscita dopo выход после 出口",
        Role::Is(Column::Exit),
    ),
    (
        "kill kills killed def defs defined writes written assigned mod modified",
        Role::Is(Column::Kill),
    ),
    ("gen gens generated use uses used reads ref refs referenced", Role::Is(Column::Gen)),
    ("∘ ◦ ○ ° º circ circle", Role::Circle),
    ("• ● ∙ bullet", Role::Bullet),
];

/// Words that are too loose to name a column, but may speak against reading it as another.
const HINTS: [(&str, Column); 4] = [
    ("top above begin", Column::Entry),
    ("bottom below", Column::Exit),
    ("write", Column::Kill),
    ("read", Column::Gen),
];

/// Names of sets that are also everyday words, and what may follow them when they are names.
const EVERYDAY: &str = "in out before after start end input output use uses used defined \
    reads writes written assigned modified referenced ein aus vor nach avant après antes después \
    depois prima dopo до после";
const AFTER_NAMES: &str = "set sets and or then is are comes first second last column \
    und et y e и";

const ANALYSES: [(&str, Topic); 9] = [
    ("slv strongly strong", Topic::Sets(SetKind::Slv)),
    ("lv live liveness lva", Topic::Sets(SetKind::Lv)),
    ("rd reach reaching rda", Topic::Sets(SetKind::Rd)),
    ("ae avail available", Topic::Sets(SetKind::Ae)),
    ("vb vbe busy", Topic::Sets(SetKind::Vb)),
    ("sign signs", Topic::Values(DomainKind::Sign)),
    ("parity", Topic::Values(DomainKind::Parity)),
    ("cp const constants", Topic::Values(DomainKind::Const)),
    ("interval intervals", Topic::Values(DomainKind::Interval)),
];

const TITLES: [(&str, Topic); 15] = [
    ("strongly live", Topic::Sets(SetKind::Slv)),
    ("strong live", Topic::Sets(SetKind::Slv)),
    ("true live", Topic::Sets(SetKind::Slv)),
    ("truly live", Topic::Sets(SetKind::Slv)),
    ("live var", Topic::Sets(SetKind::Lv)),
    ("liveness", Topic::Sets(SetKind::Lv)),
    ("reaching def", Topic::Sets(SetKind::Rd)),
    ("available exp", Topic::Sets(SetKind::Ae)),
    ("very busy", Topic::Sets(SetKind::Vb)),
    ("sign analysis", Topic::Values(DomainKind::Sign)),
    ("of signs", Topic::Values(DomainKind::Sign)),
    ("parity", Topic::Values(DomainKind::Parity)),
    ("constant prop", Topic::Values(DomainKind::Const)),
    ("constant fold", Topic::Values(DomainKind::Const)),
    ("interval", Topic::Values(DomainKind::Interval)),
];

const FILLERS: &str = "set sets variables vars definitions expressions very at on of the \
    st nd rd th l ℓ";
const ITERATIONS: &str = "iteration iterations iter it pass round step";
const ORDINALS: &str = "first second third fourth fifth sixth";
const FINALS: &str = "final solution result fixpoint";

/// Headings of the column of labels, the surest first.
pub const LABELS: &str = "label labels l ℓ lab lbl node point pp n line no nr # id i \
    marke knoten zeile étiquette ligne etiqueta línea";
pub const BLOCKS: &str = "block blocks statement stmt instruction instr code command b s \
    anweisung befehl bloc bloque instrucción sentencia";
/// Headings of columns that the judge has no use for.
pub const ASIDES: &str = "succ successors pred predecessors next note notes comment comments";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Is(Column),
    /// `∘`, the side where information enters a block.
    Circle,
    /// `•`, the side where it leaves.
    Bullet,
}

/// A name for a column, or for one set.
#[derive(Clone, Copy)]
pub struct Heading<'a> {
    pub text: &'a str,
    pub role: Role,
    pub topic: Option<Topic>,
    pub iteration: Option<u32>,
    /// What is in brackets, or else a number: the label, if this names one set.
    pub argument: Option<&'a str>,
}

impl Role {
    pub fn column(self, topic: Topic) -> Column {
        match (self, topic.is_forward()) {
            (Role::Is(column), _) => column,
            (Role::Circle, true) | (Role::Bullet, false) => Column::Entry,
            (Role::Circle, false) | (Role::Bullet, true) => Column::Exit,
        }
    }

    pub fn is_side(self) -> bool {
        !matches!(self, Role::Is(Column::Kill | Column::Gen))
    }
}

/// The runs of letters and of digits in `text`, and its other signs one by one.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest =
            rest.trim_start_matches(|c| super::cells::is_wrapping(c) || "_-^\\:.@'{}".contains(c));
        let first = rest.chars().next()?;
        let class = |c: char| (c.is_alphabetic() && c != 'º', c.is_numeric());
        let end = match class(first) {
            (false, false) => first.len_utf8(),
            run => rest.find(|c| class(c) != run).unwrap_or(rest.len()),
        };
        let word;
        (word, rest) = rest.split_at(end);
        Some(word)
    })
}

fn look_up<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|(words, _)| among(words, word)).map(|&(_, meaning)| meaning)
}

fn number(word: &str) -> Option<u32> {
    word.chars().map(plain_digit).collect::<String>().parse().ok()
}

/// The role and the analysis in a word such as `in`, `LVexit`, `killRD` or `outset`.
fn compound(word: &str) -> Option<(Role, Option<Topic>)> {
    let lower = word.to_lowercase();
    let role = |word: &str| {
        let word = word.strip_suffix("set").unwrap_or(word);
        let bare = word.strip_prefix("on").or(word.strip_prefix("at")).unwrap_or(word);
        look_up(&ROLES, bare)
    };
    let joined = |(at, _)| {
        let (left, right) = lower.split_at(at);
        let circle = (right == "o").then_some(Role::Circle);
        let before = look_up(&ANALYSES, left).and_then(|of| Some((role(right).or(circle)?, of)));
        before.or_else(|| look_up(&ANALYSES, right).and_then(|of| Some((role(left)?, of))))
    };
    let alone = look_up(&ROLES, word).or_else(|| role(&lower)).map(|role| (role, None));
    let mut cuts = lower.char_indices().skip(1).filter(|_| (3..=MAX_WORD).contains(&lower.len()));
    alone.or_else(|| cuts.find_map(joined).map(|(role, topic)| (role, Some(topic))))
}

/// Reads `text` as a heading, all of whose words must be known.
pub fn heading(text: &str) -> Option<Heading<'_>> {
    let text = trim(text);
    if text.len() > MAX_HEADING {
        return None;
    }
    let (name, bracketed, tail) = match text.split_once(['(', '[']) {
        Some((name, rest)) => {
            let (argument, tail) = rest.split_once([')', ']'])?;
            (name, Some(argument), tail)
        }
        None => (text, None, ""),
    };
    let (mut role, mut topic, mut iteration, mut digits) = (None, None, None, None);
    for word in words(name).chain(words(tail)) {
        let lower = word.to_lowercase();
        let circle = (lower == "o" && topic.is_some()).then_some((Role::Circle, None));
        if let Some((named, of)) = compound(word).or(circle) {
            if role.replace(named).is_some() {
                return None;
            }
            topic = topic.or(of);
        } else if let Some(number) = number(word) {
            (iteration, digits) = (Some(number), Some(word));
        } else if let Some(named) = look_up(&ANALYSES, &lower)
            && !(word == "rd" && digits.is_some())
        {
            topic = topic.or(Some(named));
        } else if among(FINALS, &lower) {
            iteration = Some(u32::MAX);
        } else if !among(FILLERS, &lower) && !among(ITERATIONS, &lower) && lower != "block" {
            return None;
        }
    }
    Some(Heading { text, role: role?, topic, iteration, argument: bracketed.or(digits) })
}

/// The number in `2`, `Iteration 2` or `2nd pass`. The final iteration comes after any other.
pub fn iteration(text: &str) -> Option<u32> {
    let is_final = |word: &str| among(FINALS, &word.to_lowercase());
    words(text).find_map(number).or_else(|| words(text).any(is_final).then_some(u32::MAX))
}

/// Where a title puts the table under it among the iterations, the earliest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Numbered(u32),
    /// `Solution`, which may also be the title of the whole answer.
    Solution,
    Final,
}

/// The stage in `Iteration 2`, `2nd pass`, `Initial values` or `Final answer`. A sentence has none.
pub fn stage(title: &str) -> Option<Stage> {
    let words: Vec<String> = words(title).take(9).map(str::to_lowercase).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let words: Vec<&str> = words.into_iter().filter(|word| !among("st nd rd th #", word)).collect();
    let ordinal = |word: &str| {
        let position = ORDINALS.split(' ').position(|other| other == word);
        number(word).or(position.map(|position| position as u32 + 1))
    };
    let counted =
        |counter: &str, count: &str| ordinal(count).filter(|_| among(ITERATIONS, counter));
    let numbered = (words.windows(2).find_map(|pair| counted(pair[0], pair[1])))
        .or_else(|| words.windows(2).find_map(|pair| counted(pair[1], pair[0])));
    let says = |list| words.len() <= 4 && words.iter().any(|word| among(list, word));
    match numbered {
        Some(number) => (words.len() <= 8).then_some(Stage::Numbered(number)),
        None if says("label labels") => None,
        None if says("initial initially initialisation initialization") => Some(Stage::Numbered(0)),
        None if says("final") => Some(Stage::Final),
        None => says(FINALS).then_some(Stage::Solution),
    }
}

/// Whether a title or a heading speaks of an iteration, or of the solution.
pub fn mentions_iteration(text: &str) -> bool {
    words(text)
        .map(str::to_lowercase)
        .any(|word| word != "it" && among(ITERATIONS, &word) || among(FINALS, &word))
}

/// The analyses that a title names, in words or by their capitals.
pub fn analyses(title: &str) -> Vec<Topic> {
    // What `analyze` says after the name is a list of variables.
    let title = title.split('{').next().unwrap_or(title);
    let lower = title.to_lowercase().replace(['-', '_'], " ");
    let named = |&topic: &Topic| {
        let abbreviation = topic.abbreviation();
        words(title).any(|word| word == abbreviation)
            || TITLES.iter().any(|&(phrase, named)| named == topic && lower.contains(phrase))
    };
    let mut topics: Vec<Topic> = Topic::judged().filter(named).collect();
    if topics.contains(&Topic::Sets(SetKind::Slv)) {
        topics.retain(|&topic| topic != Topic::Sets(SetKind::Lv));
    }
    topics
}

/// The roles that the words of a sentence name, in order. `Done in class` names none.
pub fn roles(sentence: &str) -> Vec<Role> {
    let words: Vec<&str> = words(sentence).filter(|word| word.len() < MAX_HEADING).collect();
    let is_prose = |next: &&str| {
        next.starts_with(char::is_alphabetic)
            && !among(AFTER_NAMES, &next.to_lowercase())
            && compound(next).is_none()
            && look_up(&ANALYSES, &next.to_lowercase()).is_none()
    };
    let role = |(at, word): (usize, &&str)| {
        let is_everyday =
            among(EVERYDAY, &word.to_lowercase()) && words.get(at + 1).is_some_and(is_prose);
        compound(word).filter(|_| !is_everyday).map(|(role, _)| role)
    };
    words.iter().enumerate().filter_map(role).collect()
}

/// The column that the words of a heading point to, even if some of them are unknown.
pub fn suggestion(text: &str) -> Option<Column> {
    words(text).filter(|word| word.len() < MAX_HEADING).find_map(|word| match compound(word) {
        Some((Role::Is(column), _)) => Some(column),
        _ => look_up(&HINTS, &word.to_lowercase()),
    })
}

/// Whether `cell` heads a column of labels or of blocks.
pub fn names_rows(cell: &str) -> bool {
    rank(LABELS, cell).or(rank(BLOCKS, cell)).is_some()
}

/// The position of `cell` among the words of `list`, in any letter case.
pub fn rank(list: &str, cell: &str) -> Option<usize> {
    let lower = cell.to_lowercase();
    let mut words =
        lower.split([' ', '(', '^', '_', '/', '\\']).filter(|word| !among("program basic", word));
    let first = words.next()?.trim_end_matches([':', '.']);
    list.split(' ').position(|word| word == first)
}
