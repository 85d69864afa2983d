//! The binary, as users run it.

mod bench;
mod class;
mod encodings;
mod files;
mod fixtures;
mod fmt;
mod invocation;
mod limits;
mod lsp;
mod manual;
mod navigation;
mod procedures;
mod programs;
mod recursion;
mod report;
#[cfg(unix)]
mod streams;
mod tables;
mod threads;

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
};

use tempfile::TempDir;

const WHILEC: &str = env!("CARGO_BIN_EXE_whilec");

const ENGINES: [&str; 4] = ["-O0", "-O1", "-O2", "--engine=interp"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files of a folder of the project that have an extension, in order.
fn files_in(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

#[derive(Debug, PartialEq)]
struct Ran {
    /// `None` if a signal ended the process.
    status: Option<i32>,
    out: String,
    err: String,
}

impl Ran {
    /// A count of `--stats`, which leaves out those that are 0.
    fn count(&self, name: &str) -> Option<u64> {
        self.err.lines().find_map(|line| line.strip_prefix(name)).map(|n| n.trim().parse().unwrap())
    }
}

fn run_in<'a>(folder: &Path, args: impl IntoIterator<Item = &'a str>, input: &[u8]) -> Ran {
    let mut command = Command::new(WHILEC);
    command
        .args(args)
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code(), out, err }
}

/// A scratch folder that holds a program as `p.while`.
struct Folder(TempDir);

impl Folder {
    fn with(program: impl AsRef<[u8]>) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        folder.write("p.while", program);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn run(&self, args: &str) -> Ran {
        self.feed(args, b"")
    }

    fn feed(&self, args: &str, input: &[u8]) -> Ran {
        run_in(self.0.path(), args.split(' '), input)
    }

    /// The output of a command that must succeed.
    #[track_caller]
    fn ok(&self, args: &str) -> String {
        let ran = self.run(args);
        assert_eq!(ran.status, Some(0), "{args}: {}", ran.err);
        ran.out
    }
}
