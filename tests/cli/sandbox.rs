//! A temporary folder to run the program in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const HARMLESS: &str = "int answer(void) { return 42; }\n";
pub const INNER_SYNC: &str = "dispatch_sync(queue, ^{ puts(\"never\"); });";

/// A function that deadlocks on line 4.
pub fn deadlock(function: &str) -> String {
    format!(
        "int {function}(void) {{
    dispatch_queue_t queue = dispatch_queue_create(\"q\", DISPATCH_QUEUE_SERIAL);
    dispatch_sync(queue, ^{{
        {INNER_SYNC}
    }});
    return 0;
}}
"
    )
}

/// The lines that `line` gives for each number below `count`.
pub fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

/// A file or folder below `corpus/`.
pub fn corpus(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(path)
}

/// The files of a folder below `corpus/`, sorted. There is at least one.
pub fn corpus_files(folder: &str) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(corpus(folder)).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    paths.sort();
    paths
}

/// The example programs, in every language.
pub fn cases() -> Vec<PathBuf> {
    ["cases/c", "cases/objc"].map(corpus_files).concat()
}

pub struct Sandbox(TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        for (path, text) in files {
            sandbox.write(path, text);
        }
        sandbox
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn write(&self, path: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), bytes).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    /// The program with these space-separated arguments, and with nothing of the test's environment.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_dispatchlint"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).env_clear();
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// The JSON report of `check`, whose exit status must agree with it.
    pub fn check(&self, arguments: &str) -> Value {
        let run = self.run(&format!("check --format json {arguments}"));
        let report: Value = serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("no report: {}", run.stderr));
        let is_hang = |finding: &Value| finding["kind"] == "deadlock" || finding["kind"] == "non-termination";
        assert_eq!(run.status, i32::from(findings(&report).iter().any(is_hang)), "{}", run.stderr);
        report
    }

    /// The message of a command that must fail with status 2 and no result.
    pub fn error(&self, arguments: &str) -> String {
        let run = self.run(arguments);
        assert_eq!((run.status, run.stdout.as_str()), (2, ""), "{}", run.stderr);
        run.stderr
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

pub fn findings(report: &Value) -> &[Value] {
    report["findings"].as_array().unwrap()
}

pub fn primary_sites(report: &Value) -> Vec<String> {
    let place = |site: &Value| format!("{}:{}:{}", site["file"].as_str().unwrap(), site["line"], site["column"]);
    findings(report).iter().map(|finding| place(&finding["sites"][0])).collect()
}

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
