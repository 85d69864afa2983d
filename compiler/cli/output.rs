//! Where results go, and what ends a command from the side: `--timeout`, a failed write, and a
//! failed allocation.
//!
//! Each of these ends the process without returning through the run. So native code polls nothing,
//! and a run also ends in the middle of a huge multiplication, or of a `read` that waits.

use std::{
    io::{self, BufWriter, IsTerminal, Write},
    path::Path,
    process,
    sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError},
    thread,
    time::Duration,
};

use super::{
    args::Common,
    destination,
    stop::{Status, Stop, say},
};

const FLUSH_EVERY: Duration = Duration::from_millis(50);

/// How long a reader that takes nothing can delay the end of a run that timed out.
const GRACE: Duration = Duration::from_secs(1);

/// A terminal that says it is narrower than this is not believed.
const MIN_WIDTH: usize = 30;

/// The results of this process, where [`out_of_memory`] can find them.
static RESULTS: OnceLock<Output> = OnceLock::new();

/// A handle on the results. One call of `write_all` is never split by a timeout.
#[derive(Clone)]
pub struct Output(Arc<Mutex<Sink>>);

/// Nothing may allocate while it holds the lock on this, since [`out_of_memory`] takes that lock.
struct Sink {
    writer: BufWriter<Box<dyn Write + Send>>,
    ending: Ending,
    finished: bool,
}

/// What completes the results if the command is cut short.
#[derive(Clone, Copy)]
pub enum Ending {
    Text(&'static str),
    /// The rest of a JSON object, up to where its `error` goes.
    Json(&'static str),
}

impl Ending {
    pub const NONE: Ending = Ending::Text("");
}

/// Opens the results of a command, runs it, and puts them in place if it gets to its end.
pub fn with_output<T>(
    common: &Common,
    inputs: &[&Path],
    command: impl FnOnce(&mut Output) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let (writer, replacement) = match common.output.as_deref().filter(|&path| path != "-") {
        None => (Box::new(io::stdout()) as _, None),
        Some(path) => {
            destination::open(path, inputs).map_err(|error| Stop::cannot_write(path, &error))?
        }
    };
    let writer = BufWriter::with_capacity(1 << 16, writer);
    let sink = Sink { writer, ending: Ending::NONE, finished: false };
    let mut output = Output(Arc::new(Mutex::new(sink)));
    _ = RESULTS.set(output.clone());
    if let Some(timeout) = common.timeout {
        let output = output.clone();
        spawn(move || output.watch(timeout));
    }

    let result = command(&mut output);
    let flushed = output.write_with(|sink| {
        (sink.finished, sink.ending) = (true, Ending::NONE);
        sink.writer.flush()
    });
    let value = result?;
    flushed?;
    replacement.map(destination::Replacement::commit).transpose()?;
    Ok(value)
}

/// The width of the terminal that the results go to, if they go to one.
pub fn width(common: &Common) -> Option<usize> {
    if !io::stdout().is_terminal() || common.output.as_ref().is_some_and(|path| path != "-") {
        return None;
    }
    let measured = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    let stated = || std::env::var("COLUMNS").ok()?.parse().ok();
    Some(measured.or_else(stated).unwrap_or(80).max(MIN_WIDTH))
}

/// Ends the process after a failed allocation, keeping what was printed. It allocates nothing.
#[cold]
pub fn out_of_memory() -> ! {
    exhausted("the memory ran out")
}

fn exhausted(why: &str) -> ! {
    let mut sink = RESULTS.get().map(Output::lock);
    sink.iter_mut().for_each(|sink| sink.cut_short(why));
    ["error: ", why, "\n"].into_iter().for_each(say);
    process::exit(Status::Limit as i32)
}

fn spawn(work: impl FnOnce() + Send + 'static) {
    if thread::Builder::new().spawn(work).is_err() {
        exhausted("the system has no memory or no room for another thread");
    }
}

impl Sink {
    fn cut_short(&mut self, why: &str) {
        _ = match self.ending {
            Ending::Text(rest) => self.writer.write_all(rest.as_bytes()),
            Ending::Json(rest) => writeln!(self.writer, r#"{rest},"error":"{why}"}}"#),
        };
        _ = self.writer.flush();
    }
}

impl Output {
    fn lock(&self) -> MutexGuard<'_, Sink> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Every write goes through here, so a full disk ends each command in the same way, and is
    /// never taken for a fault of the program. The only error that returns is a closed pipe.
    fn write_with(&self, write: impl FnOnce(&mut Sink) -> io::Result<()>) -> io::Result<()> {
        let written = write(&mut self.lock());
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => self.exit(error.into()),
            written => written,
        }
    }

    /// Writes `text`, and sets what must follow if the command is cut short after it.
    pub fn open(&self, text: &str, ending: Ending) -> io::Result<()> {
        self.write_with(|sink| {
            sink.ending = ending;
            sink.writer.write_all(text.as_bytes())
        })
    }

    /// Makes what is written appear promptly, even if the run then computes for a long time.
    pub fn stream(&self) {
        let mut output = self.clone();
        spawn(move || {
            loop {
                thread::sleep(FLUSH_EVERY);
                if let Err(closed_pipe) = output.flush()
                    && !output.lock().finished
                {
                    output.exit(closed_pipe.into());
                }
            }
        });
    }

    fn watch(self, timeout: Duration) {
        thread::sleep(timeout);
        let seconds = timeout.as_secs_f64();
        let message = format!("the time limit of {seconds} s was reached; `--timeout` sets it");
        let message = Stop::new(Status::Limit, message).text();
        let (output, late_message) = (self.clone(), message.clone());
        spawn(move || {
            thread::sleep(GRACE);
            if !output.0.try_lock().is_ok_and(|sink| sink.finished) {
                say(&late_message);
                process::exit(Status::Limit as i32);
            }
        });
        let mut sink = self.lock();
        if !sink.finished {
            sink.cut_short("the time limit was reached");
            say(&message);
            process::exit(Status::Limit as i32);
        }
    }

    /// Ends the process. Holding the lock keeps a second thread from giving a second message.
    fn exit(&self, stop: Stop) -> ! {
        let message = stop.text();
        let _sink = self.lock();
        say(&message);
        process::exit(stop.status as i32)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_with(|sink| sink.writer.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_with(|sink| sink.writer.flush())
    }
}
