//! The files of a class: finding the answers, and writing an explanation for each.

use std::{
    collections::HashSet,
    fs, io,
    path::{self, Path, PathBuf},
};

use super::{
    destination,
    stop::{Stop, name_of, reason, warn},
};

/// File systems allow 255 bytes in a name.
const MAX_NAME: usize = 200;

pub struct Answer {
    pub path: PathBuf,
    /// Its path within the folder that was given, or its own name.
    name: PathBuf,
    /// Why it is not to be opened.
    pub fault: Option<String>,
}

/// The answers in the order of the arguments, and within a folder in the order of their names.
/// The `program` and the `feedback` may be in such a folder, and are no answers.
pub fn answers(
    arguments: &[PathBuf],
    program: &Path,
    feedback: Option<&Path>,
) -> Result<Vec<Answer>, Stop> {
    let feedback = feedback.and_then(|folder| folder.canonicalize().ok());
    let others: Vec<_> = program.canonicalize().into_iter().chain(feedback.clone()).collect();
    let mut answers = Vec::new();
    for argument in arguments {
        let before = answers.len();
        if !argument.is_dir() {
            if argument != "-" && !argument.exists() {
                warn(&format!("there is no file or folder {}", name_of(argument)));
            }
            let name = argument.file_name().unwrap_or("answer".as_ref()).into();
            answers.push(Answer { path: argument.clone(), name, fault: None });
        } else if feedback.is_some() && argument.canonicalize().ok() == feedback {
            return Err(Stop::usage(
                "`--feedback` needs a folder of its own, apart from the answers",
            ));
        } else {
            search(argument, &others, &mut answers);
        }
        if answers.len() == before {
            warn(&format!("{} has no answers", name_of(argument)));
        }
    }
    match answers.is_empty() {
        true => Err(Stop::usage("there is nothing to mark; give the answers after the program")),
        false => Ok(answers),
    }
}

fn search(root: &Path, others: &[PathBuf], answers: &mut Vec<Answer>) {
    // A link may lead back to a folder that has been searched.
    let (mut pending, mut searched) = (vec![root.to_path_buf()], HashSet::new());
    while let Some(path) = pending.pop() {
        let real = path.canonicalize().ok();
        if real.as_ref().is_some_and(|real| others.contains(real)) {
            continue;
        }
        let fault = match fs::metadata(&path) {
            Ok(folder) if folder.is_dir() && !searched.insert(real) => continue,
            Ok(folder) if folder.is_dir() => match entries(&path) {
                Ok(entries) => {
                    pending.extend(entries.into_iter().rev());
                    continue;
                }
                Err(error) => Some(format!("cannot read this folder: {}", reason(&error))),
            },
            // Opening a pipe would wait for ever.
            Ok(file) if !file.is_file() => Some("this is not an ordinary file".into()),
            _ => None,
        };
        let name = path.strip_prefix(root).unwrap_or(&path).into();
        answers.push(Answer { path, name, fault });
    }
}

/// What is in a folder, without hidden files and those that systems and spreadsheets leave there.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_litter = ["__MACOSX", "Thumbs.db", "desktop.ini"].contains(&name.as_str());
        if !name.starts_with('.') && !name.starts_with("~$") && !is_litter {
            paths.push(entry.path());
        }
    }
    paths.sort_by_cached_key(|path| (with_numbers_padded(&path.to_string_lossy()), path.clone()));
    Ok(paths)
}

/// A key by which `s2` comes before `s10`.
fn with_numbers_padded(name: &str) -> Vec<u8> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let padded = |run: &[u8]| {
        let zeros = if run[0].is_ascii_digit() { 20_usize.saturating_sub(run.len()) } else { 0 };
        [&vec![b'0'; zeros], run].concat()
    };
    runs.flat_map(padded).collect()
}

/// Explanations, which are written once all the answers are marked.
pub struct FeedbackFolder {
    folder: PathBuf,
    /// The paths that are not free, in lower case, since some file systems ignore the case.
    taken: HashSet<String>,
    files: Vec<(PathBuf, Vec<u8>)>,
}

fn key(path: &Path) -> String {
    let real = path.canonicalize().or_else(|_| path::absolute(path));
    real.unwrap_or(path.into()).to_string_lossy().to_lowercase()
}

impl FeedbackFolder {
    /// No explanation replaces one of the files that are to be `kept`.
    pub fn new<'a>(
        folder: &Path,
        kept: impl Iterator<Item = &'a Path>,
    ) -> Result<FeedbackFolder, Stop> {
        fs::create_dir_all(folder).map_err(|error| Stop::cannot_write(folder, &error))?;
        Ok(FeedbackFolder {
            folder: folder.into(),
            taken: kept.map(key).collect(),
            files: Vec::new(),
        })
    }

    /// The answer `week1/ann.csv` of a folder is explained in `week1_ann.csv.txt`. If two answers
    /// have one name, the later goes by its whole path, and failing that by a number.
    pub fn add(&mut self, answer: &Answer, text: Vec<u8>) -> PathBuf {
        let flat = |path: &Path| {
            let parts = path.components().filter(|part| matches!(part, path::Component::Normal(_)));
            let parts: Vec<_> = parts.map(|part| part.as_os_str().to_string_lossy()).collect();
            let name = parts.join("_").replace(char::is_control, "_");
            name[name.ceil_char_boundary(name.len().saturating_sub(MAX_NAME))..].to_string()
        };
        let numbered = (2..).map(|number| format!("{}.{number}", flat(&answer.name)));
        let names = [flat(&answer.name), flat(&answer.path)].into_iter().chain(numbered);
        let mut paths = names.map(|name| self.folder.join(name + ".txt"));
        let path = paths.find(|path| self.taken.insert(key(path))).expect("some number is free");
        self.files.push((path.clone(), text));
        path
    }

    pub fn write(self) -> Result<(), Stop> {
        self.files.iter().try_for_each(|(path, text)| destination::replace(path, text))
    }
}
