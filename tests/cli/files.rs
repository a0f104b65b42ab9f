//! Which files are read, and what is said of those that cannot be.

use std::fs;

use dispatchlint::input::{self, Selection};

use crate::sandbox::{HARMLESS, Sandbox, assert_contains};

fn tree(paths: &[&str]) -> Sandbox {
    Sandbox::with(&paths.iter().map(|path| (*path, HARMLESS)).collect::<Vec<_>>())
}

/// The files read under `paths`, with a star on those of dependencies.
fn listing(sandbox: &Sandbox, paths: &[&str]) -> Vec<String> {
    let paths: Vec<_> = paths.iter().map(|path| sandbox.path(path)).collect();
    let sources = input::load(&paths, &Selection::default()).unwrap();
    let root = format!("{}/", sandbox.path("").file_name().unwrap().display());
    let name = |path: &str, star| format!("{}{}", path.split_once(&root).unwrap().1, if star { "*" } else { "" });
    sources.files.iter().zip(sources.in_dependency).map(|(file, star)| name(&file.path, star)).collect()
}

/// Checks that `good.c` is scanned, and that `path` is named with its cause on standard error and in the report.
#[track_caller]
fn assert_skipped(sandbox: &Sandbox, path: &str, cause: &str) {
    let report = sandbox.check("");
    assert_eq!(report["summary"]["files"], 1);
    let gap = report["gaps"].as_array().unwrap().iter().find(|gap| gap["file"] == path).expect("no gap");
    assert_contains(gap["reason"].as_str().unwrap(), cause);
    assert_contains(&sandbox.run("check").stderr, &format!("warning: skipped {path}: "));
}

#[test]
fn a_missing_or_empty_path_is_an_error() {
    let sandbox = tree(&["good.c", "docs/notes.txt"]);
    assert_contains(&sandbox.error("check good.c gone"), "cannot scan gone: ");
    assert_contains(&sandbox.error("check docs"), "no Swift, Objective-C, C or C++ source to scan in docs");
    assert_contains(&sandbox.error("check docs/notes.txt"), "its name does not end in .c");
}

#[test]
fn names_may_have_spaces_capitals_and_any_script() {
    let paths = ["A.M", "b c/队列.mm", "d.pch", "e.CPP", "f.swift"];
    assert_eq!(listing(&tree(&[&paths[..], &["Package.swift", ".git/g.c"]].concat()), &["", "A.M", "b c"]), paths);
}

#[test]
fn gitignore_hides_everything_but_dependencies_and_named_paths() {
    let sandbox = tree(&["a.m", "build/b.m", "ios/Pods/Lib/c.m", "ios/Pods/Lib/build/d.m", "node_modules/x/e.m"]);
    sandbox.write(".gitignore", "build/\nPods/\n");
    let dependencies = ["a.m", "ios/Pods/Lib/build/d.m*", "ios/Pods/Lib/c.m*", "node_modules/x/e.m*"];
    assert_eq!(listing(&sandbox, &[""]), dependencies);
    assert_eq!(listing(&sandbox, &["build"]), ["build/b.m"]);
    assert_eq!(listing(&sandbox, &["", "node_modules/x"])[3], "node_modules/x/e.m");
    assert_eq!(sandbox.check("--no-gitignore")["summary"]["files"], 5);
    assert_eq!(sandbox.check("--exclude Pods --exclude e.m")["summary"]["files"], 1);
}

#[test]
fn an_exclude_matches_a_name_in_either_normal_form() {
    for (name, pattern) in [("caf\u{e9}", "cafe\u{301}"), ("cafe\u{301}", "caf\u{e9}")] {
        let sandbox = tree(&[&format!("{name}/a.m"), &format!("{name}/{name}/b.m")]);
        assert_eq!(sandbox.check(&format!("--exclude {pattern}/{pattern}"))["summary"]["files"], 1);
        sandbox.write(&format!("{name}/dispatchlint.toml"), format!("exclude = ['/{pattern}']"));
        assert_eq!(sandbox.check(name)["summary"]["files"], 1);
    }
}

#[test]
fn binary_and_apple_double_files_are_skipped() {
    let sandbox = tree(&["good.c"]);
    sandbox.write("logo.h", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01");
    sandbox.write("._good.c", b"\0\x05\x16\x07\0\x02\0\0Mac OS X        ");
    assert_skipped(&sandbox, "logo.h", "binary");
    assert_skipped(&sandbox, "._good.c", "AppleDouble");
    assert_contains(&sandbox.error("check logo.h"), "skipped logo.h: it is a binary file");
}

#[test]
fn a_huge_file_is_refused_and_a_large_header_is_not() {
    let sandbox = tree(&["good.c"]);
    fs::File::create(sandbox.path("huge.c")).unwrap().set_len(33 << 20).unwrap();
    assert_skipped(&sandbox, "huge.c", "larger than the limit of 32 MB");
    sandbox.write("table.h", format!("int table[] = {{\n{}}};\n", "1234, 5678, 90, 1234, 5678, 90,\n".repeat(140_000)));
    assert_eq!(sandbox.check("table.h")["summary"]["lines"], 140_002);
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    use std::os::unix::process::CommandExt;
    use std::process::Command;

    use super::*;
    use crate::sandbox::Run;

    #[test]
    fn dangling_and_looping_links_are_skipped() {
        let sandbox = tree(&["src/good.c"]);
        for (link, target) in [("dangling.m", "gone.m"), ("self.m", "self.m"), ("src/up", "..")] {
            symlink(target, sandbox.path(link)).unwrap();
        }
        assert_skipped(&sandbox, "dangling.m", "leads nowhere");
        assert_skipped(&sandbox, "self.m", "leads nowhere");
        assert_skipped(&sandbox, "src/up", "loops back");
    }

    #[test]
    fn links_are_followed_and_each_file_is_read_once() {
        let sandbox = tree(&["app/src/a.h", "shared/b.m"]);
        for (link, target) in
            [("app/a.h", "src/a.h"), ("app/again", "src"), ("app/lib", "../shared"), ("shared/back", "../app")]
        {
            symlink(target, sandbox.path(link)).unwrap();
        }
        assert_eq!(listing(&sandbox, &["app"]), ["app/lib/b.m", "app/src/a.h"]);
    }

    #[test]
    fn a_named_pipe_is_never_opened() {
        let sandbox = tree(&["good.c"]);
        assert!(Command::new("mkfifo").arg(sandbox.path("pipe.m")).status().unwrap().success());
        assert_skipped(&sandbox, "pipe.m", "not a regular file");
        assert_contains(&sandbox.error("check --baseline pipe.m"), "not a regular file");
    }

    #[test]
    fn unreadable_files_and_folders_are_skipped() {
        const NOBODY: u32 = 65534;
        let sandbox = tree(&["good.c", "secret.m", "locked/a.m"]);
        let allow = |path, mode| fs::set_permissions(sandbox.path(path), fs::Permissions::from_mode(mode)).unwrap();
        let mut command = sandbox.command("check");
        // Root can read anything, so it runs a copy of the program as another user.
        if fs::metadata(sandbox.path("good.c")).unwrap().uid() == 0 {
            assert!(
                Command::new("cp").arg(command.get_program()).arg(sandbox.path("program")).status().unwrap().success()
            );
            command = Command::new(sandbox.path("program"));
            command.arg("check").current_dir(sandbox.path("")).uid(NOBODY);
            for (path, mode) in [("", 0o755), ("program", 0o755), ("good.c", 0o644)] {
                allow(path, mode);
            }
        }
        allow("secret.m", 0);
        allow("locked", 0);
        let run = Run::of(&mut command);
        allow("locked", 0o700);
        assert_contains(&run.stderr, "skipped secret.m: Permission denied");
        assert_contains(&run.stderr, "skipped locked: the folder cannot be listed: permission denied");
        assert_contains(&run.stdout, "Scanned 1 file");
    }
}

#[test]
fn no_output_replaces_an_input() {
    let program = "int main(void) { return 0; }\n";
    let sandbox = Sandbox::with(&[("src/a.c", program)]);
    assert_eq!(sandbox.run("check --write-baseline known.json").status, 0);
    let baseline = sandbox.read("known.json");
    for arguments in [
        "check src/a.c -o src/a.c",
        "check -o ./src/../src/a.c",
        "check src --write-baseline src/a.c",
        "check --baseline known.json -o known.json",
        "export src --as qdas -o src/a.c",
    ] {
        assert_contains(&sandbox.error(arguments), "would overwrite the ");
    }
    assert_eq!((sandbox.read("src/a.c").as_str(), sandbox.read("known.json")), (program, baseline));
    assert_eq!(sandbox.run("check --baseline known.json --write-baseline known.json").status, 0);
}
