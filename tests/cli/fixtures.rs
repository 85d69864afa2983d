//! Text fixtures. Each `NAME.while` starts with the commands to run on it, and `NAME.out` holds all
//! that they print. `UPDATE_EXPECT=1 cargo test` rewrites the `.out` files.

use std::fs;

use crate::{files_in, run_in};

fn check(stage: &str) {
    for path in files_in(format!("tests/fixtures/{stage}"), "while") {
        let (name, mut transcript) = (path.file_name().unwrap().to_str().unwrap(), String::new());
        for command in fs::read_to_string(&path)
            .unwrap()
            .lines()
            .map_while(|line| line.strip_prefix("# whilec "))
        {
            let command = command.replace("FILE", name);
            let ran = run_in(path.parent().unwrap(), command.split(' '), b"");
            transcript += &format!(
                "$ whilec {command}\n{}{}[status {}]\n\n",
                ran.out,
                ran.err,
                ran.status.unwrap()
            );
        }
        assert!(!transcript.is_empty(), "{name} has no command");
        let portable =
            transcript.replace("apple_aarch64", "system_v").replace("windows_fastcall", "system_v");
        let trimmed: String =
            portable.trim_end().lines().map(|line| format!("{}\n", line.trim_end())).collect();
        expect_test::expect_file![path.with_extension("out")].assert_eq(&trimmed);
    }
}

macro_rules! stages {
    ($($stage:ident)*) => {$(
        #[test]
        fn $stage() {
            super::check(stringify!($stage));
        }
    )*};
}

mod of {
    stages!(syntax messages check analyze trace verify passes codegen run usage);
}
