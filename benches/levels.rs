//! `cargo bench`: every kernel, optimised against unoptimised, from source to result.
//!
//! `cargo bench -- NAME` runs only the kernels whose names contain `NAME`.

use std::{env, error::Error, fs, path::Path, time::Instant};

use whilec::{Integer, Level, Options, Program};

const ROUNDS: usize = 3;

fn main() -> Result<(), Box<dyn Error>> {
    let filter =
        env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/kernels");
    let mut kernels = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>, std::io::Error>>()?;
    kernels.sort();

    println!("{:20}{:>10}{:>14}{:>14}", "kernel", "-O0", "-O1 speed-up", "-O2 speed-up");
    for path in kernels {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        if !name.contains(&filter) {
            continue;
        }
        let text = fs::read_to_string(&path)?;
        let size = text.lines().next().and_then(|line| line.rsplit_once("n=")).ok_or("no size")?.1;
        let (mut best, mut answers) = ([f64::INFINITY; 3], Vec::new());
        for _ in 0..ROUNDS {
            for (level, best) in [Level::O0, Level::O1, Level::O2].into_iter().zip(&mut best) {
                let started = Instant::now();
                answers.push(run(&text, size.parse()?, level)?);
                *best = best.min(started.elapsed().as_secs_f64());
            }
        }
        if answers.iter().any(|answer| *answer != answers[0]) {
            return Err(format!("{name}: the levels disagree: {answers:?}").into());
        }
        println!(
            "{name:20}{:>9.3}s{:>13.2}x{:>13.2}x",
            best[0],
            best[0] / best[1],
            best[0] / best[2]
        );
    }
    Ok(())
}

fn run(text: &str, n: Integer, level: Level) -> Result<Integer, whilec::Error> {
    let options = Options::new().level(level).given("n", n).live_out(["r"]);
    Ok(Program::parse(text)?.compile(&options)?.run(&[])?.state["r"].clone())
}
