//! Every `console` block of the manual shows what its commands really print.
//! `UPDATE_EXPECT=1 cargo test` rewrites them.

use std::fs;

use crate::{files_in, root, run_in};

/// Splits at spaces, except between single quotes.
fn words(args: &str) -> impl Iterator<Item = &str> {
    args.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    })
}

fn output_of(command: &str) -> String {
    let (input, command) =
        match command.strip_prefix("echo ").and_then(|rest| rest.split_once(" | ")) {
            Some((input, command)) => (input, command),
            None => ("", command),
        };
    match command.split_once(' ').unwrap() {
        ("cat", path) => fs::read_to_string(root().join(path)).unwrap(),
        ("whilec", args) => {
            let ran = run_in(root(), words(args), input.as_bytes());
            ran.out + &ran.err
        }
        _ => panic!("cannot check `{command}`"),
    }
}

#[test]
fn the_manual_shows_real_output() {
    let mut commands = 0;
    for path in files_in("docs", "md").into_iter().chain([root().join("README.md")]) {
        let (mut page, mut in_console) = (String::new(), false);
        for line in fs::read_to_string(&path).unwrap().lines() {
            let command = line.strip_prefix("$ ").filter(|_| in_console);
            if !in_console || command.is_some() || line == "```" {
                page += &format!("{line}\n");
                in_console = line == "```console" || command.is_some();
            }
            if let Some(command) = command {
                page.extend(
                    output_of(command)
                        .trim_end()
                        .lines()
                        .map(|line| format!("{}\n", line.trim_end())),
                );
                commands += 1;
            }
        }
        expect_test::expect_file![path].assert_eq(&page);
    }
    assert!(commands > 10);
}

#[test]
fn the_help_has_examples_and_the_version_has_the_host() {
    let run = |args: &str| run_in(root(), args.split(' '), b"").out;
    assert!(run("--help").contains("Examples:\n  whilec "));
    assert_eq!(
        run("--version"),
        format!("whilec {} ({})\n", env!("CARGO_PKG_VERSION"), target_lexicon::HOST)
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(run(&format!("completions {shell}")).contains("live-out"));
    }
}
