//! Standard input, as `read` sees it.

use std::io::{self, BufRead, BufReader, Read, Write};

use whilec_language::{
    semantics::{Fault, Io},
    source::Streams,
    syntax::Int,
};

use super::output::Output;

/// Standard input, which shows all the results so far before it waits for more.
pub fn prompting(output: &Output) -> impl BufRead + use<> {
    struct Prompting(Output);

    impl Read for Prompting {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.flush()?;
            io::stdin().read(buffer)
        }
    }

    BufReader::new(Prompting(output.clone()))
}

/// Input that several runs can each read from its start.
pub struct Recording {
    source: Box<dyn Io>,
    values: Vec<Result<Int, Fault>>,
}

/// One run's place in a [`Recording`]. What it prints goes to a function.
pub struct Replay<'a, P> {
    pub recording: &'a mut Recording,
    pub position: &'a mut usize,
    pub print: P,
}

impl Recording {
    pub fn of(input: impl BufRead + 'static, max_bits: u64) -> Recording {
        Recording {
            source: Box::new(Streams::new(input, |_: &Int| Ok(()), max_bits)),
            values: Vec::new(),
        }
    }
}

impl<P: FnMut(&Int)> Io for Replay<'_, P> {
    fn print(&mut self, value: &Int) -> Result<(), Fault> {
        (self.print)(value);
        Ok(())
    }

    fn read(&mut self) -> Result<Int, Fault> {
        let Recording { source, values } = self.recording;
        if *self.position == values.len() {
            values.push(source.read());
        }
        *self.position += 1;
        values[*self.position - 1].clone()
    }
}
