//! How a scan finds project files, and what it says that the tree was taken for.

use serde_json::json;

use crate::sandbox::{HARMLESS, Sandbox, assert_contains, deadlock, findings};

const PODSPEC: &str = "Pod::Spec.new do |s|\n  s.source_files = 'Sources/*.c'\nend\n";
const APP: &str = "int main(int argc, char **argv) { return NSApplicationMain(argc, argv); }\n";

#[test]
fn the_report_says_what_the_tree_was_taken_for() {
    let files = [("Kit.podspec", PODSPEC), ("Sources/a.c", HARMLESS), ("Demo/main.m", APP), ("Tests/b.c", HARMLESS)];
    let sandbox = Sandbox::with(&files);
    assert_contains(
        &sandbox.run("check").stdout,
        "Taken for a library (Kit), an app (Demo by convention) and tests.\n",
    );
    let library = json!({"name": "Kit", "kind": "library", "files": 1, "evidence": "project-file", "project_file": "Kit.podspec"});
    assert_eq!(sandbox.check("")["targets"][0], library);
}

#[test]
fn a_part_of_a_repository_is_judged_by_the_projects_above_it() {
    let sandbox = Sandbox::with(&[("Kit.podspec", PODSPEC), ("Sources/a.c", HARMLESS), (".git/HEAD", "")]);
    assert_eq!(sandbox.check("Sources")["targets"][0]["name"], "Kit");
    assert_eq!(sandbox.check("Sources --exclude *.podspec")["targets"][0]["evidence"], "convention");
}

#[test]
fn the_configuration_says_what_a_folder_is() {
    let sandbox = Sandbox::with(&[("a.c", &deadlock("first")), ("Checks/b.c", &deadlock("second"))]);
    assert_eq!(findings(&sandbox.check("")).len(), 2);
    sandbox.write("dispatchlint.toml", "[targets]\nChecks = \"test\"\n");
    assert_eq!(findings(&sandbox.check("")).len(), 1);
    sandbox.write("dispatchlint.toml", "[targets]\nChecks = \"tests\"\n");
    assert_contains(&sandbox.error("check"), "unknown value `tests`");
    sandbox.write("dispatchlint.toml", "[targets]\nGone = \"app\"\n");
    assert_contains(&sandbox.error("check"), "cannot find `Gone`");
}

#[test]
fn a_bad_project_file_is_named_and_the_scan_goes_on() {
    let sandbox = Sandbox::with(&[("a.c", &deadlock("run")), ("A.xcodeproj/project.pbxproj", "{ objects = {")]);
    let run = sandbox.run("check");
    assert_eq!(run.status, 1);
    assert_contains(&run.stderr, "warning: skipped A.xcodeproj/project.pbxproj: it is not a valid property list");
}

#[test]
fn what_a_platforms_folder_is_called_changes_no_verdict() {
    let hop = "dispatch_sync(dispatch_get_main_queue(), ^{})";
    let class = |body: &str| format!("@implementation Port\n+ (void)hop {{ {body}; }}\n@end\n");
    let function = |body: &str| format!("#import \"Port.h\"\nvoid hop(void) {{ {body}; }}\n");
    let header = |body: &str| format!("#define HOP() {body}\n");
    let user = |call: &str| {
        format!("#import \"Hop.h\"\nvoid run(void) {{ dispatch_async(dispatch_get_main_queue(), ^{{ {call}; }}); }}\n")
    };
    let forms = [
        ("Port.m", &class as &dyn Fn(&str) -> String, "[Port hop]"),
        ("Port.m", &function, "hop()"),
        ("Hop.h", &header, "HOP()"),
        ("Prefix.h", &header, "HOP()"),
    ];
    for (name, text, call) in forms {
        for (faulty, safe) in [("ios", "macos"), ("macos", "ios"), ("apple", "android"), ("tvos", "visionos")] {
            let sandbox = Sandbox::with(&[
                (&format!("{faulty}/{name}"), &text(hop)),
                (&format!("{safe}/{name}"), &text("puts(0)")),
                ("shared/User.h", "void run(void);\n"),
                ("shared/User.m", &user(call)),
            ]);
            let report = sandbox.check("");
            let errors = findings(&report).iter().filter(|finding| finding["severity"] == "error");
            assert_eq!(errors.count(), 1, "{call} with {faulty}/{name}");
        }
    }
}

#[test]
fn a_category_outside_a_header_makes_no_property_public() {
    let property = "@property (nonatomic) BOOL runsInline;";
    let source = format!(
        "#import \"Uploader.h\"\n@interface Uploader ()\n{property}\n@end\n@implementation Uploader\n\
         - (void)upload {{ dispatch_async(dispatch_get_main_queue(), ^{{\n\
         if (self.runsInline) dispatch_sync(dispatch_get_main_queue(), ^{{}});\n}}); }}\n@end\n"
    );
    let category = format!("#import \"Uploader.h\"\n@interface Uploader (Testing)\n{property}\n@end\n");
    for (place, count) in [("Checks.m", 0), ("Uploader+Testing.h", 1)] {
        let header = "@interface Uploader : NSObject\n- (void)upload;\n@end\n";
        let sandbox = Sandbox::with(&[("Uploader.h", header), ("Uploader.m", &source), (place, &category)]);
        assert_eq!(findings(&sandbox.check("")).len(), count, "{place}");
    }
}
