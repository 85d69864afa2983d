//! Pipes, terminals and limits of the process.

use std::{
    fs::{self, File},
    io::{self, BufRead, BufReader, Read, Write},
    os::unix::{fs::PermissionsExt, process::ExitStatusExt},
    process::{Child, Command, Output, Stdio},
};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::{Folder, WHILEC};

fn command(folder: &Folder, args: &str) -> Command {
    let mut command = Command::new(WHILEC);
    command.args(args.split(' ')).current_dir(folder.path(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn first_line(child: &mut Child) -> String {
    BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap()
}

#[test]
fn output_appears_before_a_read_waits() {
    let folder = Folder::with("print 1; read x; print x");
    let mut child = command(&folder, "p.while").spawn().unwrap();
    assert_eq!(first_line(&mut child), "1");
    child.stdin.take().unwrap().write_all(b"2\n").unwrap();
    assert_eq!(child.wait_with_output().unwrap().stdout, b"2\n");
}

#[test]
fn output_appears_during_a_long_computation() {
    let folder = Folder::with("print 1; while true do skip");
    let mut child = command(&folder, "p.while").spawn().unwrap();
    assert_eq!(first_line(&mut child), "1");
    child.kill().and_then(|()| child.wait()).unwrap();
}

#[test]
fn a_timeout_ends_a_run_that_waits_to_read_or_to_print() {
    for program in ["read x", "while true do print 1"] {
        let folder = Folder::with(program);
        let mut child = command(&folder, "p.while --timeout=0.2").spawn().unwrap();
        let _held_open = child.stdin.take();
        assert_eq!(child.wait().unwrap().code(), Some(4));
    }
}

#[test]
fn naming_standard_output_as_the_output_adds_to_it() {
    let folder = Folder::with("print 2");
    folder.write("log", "1\n");
    let log = File::options().append(true).open(folder.path("log")).unwrap();
    assert!(command(&folder, "p.while -o /dev/stdout").stdout(log).status().unwrap().success());
    assert_eq!(folder.read("log"), "1\n2\n");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with("while true do print 1");
    for args in ["p.while", "p.while --engine=interp", "trace p.while --max-steps=9999999999"] {
        let mut child = command(&folder, args).spawn().unwrap();
        first_line(&mut child);
        child.stdout = None;
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{args}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn printing_does_not_grow_memory() {
    let folder = Folder::with("i := 0; while true do (print i; i := i + 1)");
    let mut child = command(&folder, "p.while").spawn().unwrap();
    let [early, late] = [1 << 20, 40 << 20].map(|bytes| {
        assert_eq!(
            io::copy(&mut child.stdout.as_mut().unwrap().take(bytes), &mut io::sink()).unwrap(),
            bytes
        );
        let pages = fs::read_to_string(format!("/proc/{}/statm", child.id())).unwrap();
        pages.split(' ').nth(1).unwrap().parse::<u64>().unwrap()
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(late < early + 256, "{early} pages grew to {late}");
}

#[test]
#[cfg(target_os = "linux")]
fn repeated_squaring_reaches_the_limit_within_four_gigabytes() {
    let folder = Folder::with("while x > 0 do x := x * x");
    for engine in ["jit", "interp"] {
        let output =
            in_shell(&folder, "ulimit -v 4000000", &format!("p.while x=2 --engine={engine}"));
        assert_eq!(output.status.code(), Some(4));
    }
}

/// Runs a command after the shell has changed what it inherits.
fn in_shell(folder: &Folder, setting: &str, args: &str) -> Output {
    let script = format!("{setting}; exec \"$0\" {args}");
    Command::new("sh").args(["-c", &script, WHILEC]).current_dir(folder.path("")).output().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_a_limit() {
    let copies: String = (0..1_000).map(|v| format!("v{v} := x + {v}\n")).collect();
    let folder = Folder::with(format!("print 7; x := 2\n{}{copies}", "x := x * x\n".repeat(22)));
    folder.write("out", "precious");
    let run = |args: &str| {
        let output = in_shell(&folder, "ulimit -v 200000", &format!("{args} --live-out='*'"));
        let err = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), &err[..]), (Some(4), "error: the memory ran out\n"));
        String::from_utf8(output.stdout).unwrap()
    };
    assert_eq!(run("p.while"), "7\n");
    assert_eq!(
        run("p.while --engine=interp --format=json"),
        "{\"printed\":[\"7\"],\"state\":{},\"error\":\"the memory ran out\"}\n"
    );
    run("p.while -o out");
    assert_eq!(folder.read("out"), "precious");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);

    // Here it is the compiler's own tables that do not fit.
    folder.write("p.while", "x := x + 1\n".repeat(2_000_000));
    run("check p.while");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_status_2_however_long_the_output() {
    let folder = Folder::with("while i < n do (print i; i := i + 1); read x");
    for args in [
        "p.while i=0 n=1",
        "p.while i=0 n=1000000",
        "p.while i=0 n=1000000 --engine=interp",
        "p.while i=0 n=1000000 --format=json -o /dev/full",
        "trace p.while i=0 n=0",
        "trace p.while i=0 n=1000000 --max-steps=1000000",
        "analyze p.while",
        "--help",
    ] {
        let output = in_shell(&folder, "exec >/dev/full", args);
        let err = String::from_utf8(output.stderr).unwrap();
        let expected = "error: cannot write the output: no space left on device\n";
        assert_eq!((output.status.code(), &err[..]), (Some(2), expected), "{args}");
    }
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    // The warning about `y` comes once the output is open.
    let folder = Folder::with("while true do print y");
    folder.write("out", "precious");
    for signal in [15, 9] {
        let mut child = command(&folder, "p.while -o out").spawn().unwrap();
        child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let kill = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(folder.read("out"), "precious");
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
    }
}

#[test]
fn a_new_output_has_the_usual_permissions_and_an_old_one_keeps_its_own() {
    let folder = Folder::with("print 1");
    for umask in ["umask 027", "umask 0"] {
        assert!(in_shell(&folder, umask, "p.while -o out").status.success());
        assert_eq!(fs::metadata(folder.path("out")).unwrap().permissions().mode() & 0o777, 0o640);
    }
}

/// What a command writes to standard error when that is a terminal.
fn on_a_terminal(mut command: Command) -> String {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let terminal =
        File::options().write(true).open(ptsname(&master, []).unwrap().to_str().unwrap());
    let mut child = command.env("TERM", "xterm").stderr(terminal.unwrap()).spawn().unwrap();
    drop(command);
    let mut shown = Vec::new();
    // Reading fails, and does not just end, once the other side has closed.
    _ = File::from(master).read_to_end(&mut shown);
    child.wait().unwrap();
    String::from_utf8(shown).unwrap()
}

#[test]
fn colour_and_progress_are_only_for_a_terminal() {
    let folder = Folder::with("x := y");
    let with = |args, no_color| {
        let mut command = command(&folder, args);
        command.env("NO_COLOR", no_color);
        on_a_terminal(command)
    };
    assert!(with("check p.while", "").contains('\x1b'));
    assert!(with("check p.while", "1").starts_with("warning: `y`"));
    assert!(folder.run("check p.while").err.starts_with("warning: `y`"));
    for (args, total) in [("bench p.while y=1", "/3, "), ("verify p.while", "/200, ")] {
        assert!(with(args, "").contains(total), "{args}");
        assert_eq!(folder.run(args).err, "");
    }
}
