//! Where results go, and the watchdog that keeps them moving and enforces `--timeout`.
//!
//! The watchdog ends the process from outside the run. So native code polls nothing, and a run
//! also ends in the middle of a huge multiplication, or of a `read` that waits.

use std::{
    fs::{self, OpenOptions},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
    process,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

use same_file::Handle;
use tempfile::TempPath;

use super::{
    args::Common,
    stop::{Status, Stop, reason},
};

const FLUSH_EVERY: Duration = Duration::from_millis(50);

/// How long a reader that takes nothing can delay the end of a run that timed out.
const GRACE: Duration = Duration::from_secs(1);

/// A handle on the results. One call of `write_all` is never split by a timeout.
#[derive(Clone)]
pub struct Output(Arc<Mutex<Sink>>);

struct Sink {
    writer: BufWriter<Box<dyn Write + Send>>,
    /// A temporary file that is being written, and the file that it will replace once it is whole.
    replacement: Option<(TempPath, PathBuf)>,
    /// What completes the results if time runs out now.
    ending: &'static str,
    finished: bool,
}

/// Opens the results of a command, runs it, and puts them in place if it gets to its end.
pub fn with_output<T>(
    common: &Common,
    inputs: &[&Path],
    command: impl FnOnce(&mut Output) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let (writer, replacement) = match common.output.as_deref().filter(|&path| path != "-") {
        None => (Box::new(io::stdout()) as _, None),
        Some(path) => create(path, inputs).map_err(|error| {
            Stop::usage(format!("cannot write {}: {}", path.display(), reason(&error)))
        })?,
    };
    let sink = Sink {
        writer: BufWriter::with_capacity(1 << 16, writer),
        replacement,
        ending: "",
        finished: false,
    };
    let mut output = Output(Arc::new(Mutex::new(sink)));
    if let Some(timeout) = common.timeout {
        let output = output.clone();
        thread::spawn(move || output.watch(timeout));
    }

    let result = command(&mut output);
    let mut sink = output.lock();
    sink.finished = true;
    let (flushed, replacement) = (sink.writer.flush(), sink.replacement.take());
    let value = result?;
    flushed?;
    if let Some((temporary, path)) = replacement {
        temporary.persist(path).map_err(io::Error::from)?;
    }
    Ok(value)
}

type Destination = (Box<dyn Write + Send>, Option<(TempPath, PathBuf)>);

fn create(path: &Path, inputs: &[&Path]) -> io::Result<Destination> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        // A device or a pipe cannot be replaced, and opening a directory says what is wrong.
        return Ok((Box::new(OpenOptions::new().write(true).open(path)?), None));
    }
    let mut builder = tempfile::Builder::new();
    if let Some(metadata) = &existing {
        let handle =
            |input: &Path| if input == "-" { Handle::stdin() } else { Handle::from_path(input) };
        let regular = inputs.iter().filter(|&&input| input == "-" || input.is_file());
        let target = Handle::from_path(path).ok();
        if target.is_some() && regular.map(|input| handle(input).ok()).any(|input| input == target)
        {
            return Err(io::Error::other("it is an input of this command"));
        }
        // Replacing the file behind `/dev/stdout` would lose whatever else is written to it.
        if target.is_some() && target == Handle::stdout().ok() {
            return Ok((Box::new(io::stdout()), None));
        }
        if metadata.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
    }
    // A new file gets the usual permissions, and not the private ones of a temporary file.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let (file, temporary) =
        builder.prefix(".whilec").tempfile_in(path.parent().unwrap_or(&path))?.into_parts();
    existing.map(|metadata| file.set_permissions(metadata.permissions())).transpose()?;
    Ok((Box::new(file), Some((temporary, path))))
}

impl Output {
    fn lock(&self) -> MutexGuard<'_, Sink> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Writes `text`, and sets what must follow if time runs out before more is written.
    pub fn open(&self, text: &str, ending: &'static str) -> io::Result<()> {
        let mut sink = self.lock();
        sink.ending = ending;
        sink.writer.write_all(text.as_bytes())
    }

    /// Makes what is written appear promptly, even if the run then computes for a long time.
    pub fn stream(&self) {
        let mut output = self.clone();
        thread::spawn(move || {
            loop {
                thread::sleep(FLUSH_EVERY);
                if let Err(error) = output.flush() {
                    return output.abort(error.into());
                }
            }
        });
    }

    fn watch(self, timeout: Duration) {
        thread::sleep(timeout);
        let stop = move || {
            Stop::new(
                Status::Limit,
                format!(
                    "the time limit of {} s was reached; `--timeout` sets it",
                    timeout.as_secs_f64()
                ),
            )
        };
        let output = self.clone();
        thread::spawn(move || {
            thread::sleep(GRACE);
            if !output.0.try_lock().is_ok_and(|sink| sink.finished) {
                process::exit(stop().report() as i32);
            }
        });
        self.abort(stop());
    }

    /// Ends the process, unless the command has finished. A file stays as it was.
    fn abort(&self, stop: Stop) {
        let mut sink = self.lock();
        if !sink.finished {
            let ending = sink.ending;
            _ = sink.writer.write_all(ending.as_bytes()).and_then(|()| sink.writer.flush());
            sink.replacement = None;
            process::exit(stop.report() as i32);
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().writer.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock().writer.flush()
    }
}
