//! `graph`, and the index of the HTML report.

use serde_json::Value;

use crate::sandbox::{Sandbox, assert_contains, findings};
use crate::why::each;

const APP: &str = r#"@interface Screen : UIViewController
@end
@implementation Screen {
    dispatch_queue_t _disk;
    dispatch_queue_t _idle;
    NSLock *_lock;
}
- (void)viewDidLoad {
    _disk = dispatch_queue_create("</script><b>\"disk", DISPATCH_QUEUE_SERIAL);
    _idle = dispatch_queue_create("idle", DISPATCH_QUEUE_SERIAL);
    _lock = [NSLock new];
    dispatch_async(_idle, ^{ puts("idle"); });
    dispatch_async(_disk, ^{
        [self->_lock lock];
        [self->_lock unlock];
        dispatch_sync(dispatch_get_main_queue(), ^{ puts("loaded"); });
    });
    dispatch_sync(_disk, ^{ puts("read"); });
}
@end
"#;

fn graph(sandbox: &Sandbox, arguments: &str) -> Value {
    serde_json::from_str(&sandbox.run(&format!("graph --format json {arguments}")).stdout).unwrap()
}

#[test]
fn edges_have_their_places_and_a_cycle_its_finding() {
    let sandbox = Sandbox::with(&[("Screen.m", APP)]);
    let (whole, report) = (graph(&sandbox, ""), sandbox.check(""));
    assert_eq!(each(&whole["nodes"], "/name"), ["the main queue", "Screen._disk", "Screen._idle", "Screen._lock"]);
    let describe = |edge: &Value| {
        let (place, has_finding) = (&edge["places"][0], edge["findings"][0] == findings(&report)[0]["fingerprint"]);
        let (taken, waits) = (&place["taken"]["line"], &place["waits"]["line"]);
        format!("{}@{taken} -> {}@{waits} {} {has_finding}", edge["from"], edge["to"], edge["in_cycle"])
    };
    let edges: Vec<_> = whole["edges"].as_array().unwrap().iter().map(describe).collect();
    assert_eq!(edges, ["0@8 -> 1@18 true true", "1@13 -> 0@16 true true", "1@13 -> 3@14 false false"]);
    assert_eq!(each(&graph(&sandbox, "--around _lock")["nodes"], "/name"), ["Screen._disk", "Screen._lock"]);
    assert_contains(&sandbox.error("graph --around _net"), "no queue or lock has `_net`");
    assert_contains(&sandbox.run("graph --format dot").stdout, "n1 -> n0 [label=\"Screen.m:16\", color=red");
}

#[test]
fn a_wait_behind_a_stored_block_is_shown_on_request() {
    let source = "static dispatch_block_t handler;
static pthread_mutex_t outer, inner;
void install(void) { handler = ^{ pthread_mutex_lock(&inner); pthread_mutex_unlock(&inner); }; }
void fire(void) { pthread_mutex_lock(&outer); handler(); pthread_mutex_unlock(&outer); }
";
    let sandbox = Sandbox::with(&[("events.m", source)]);
    let indirect = |arguments| graph(&sandbox, arguments)["edges"].to_string().contains("\"indirect\":true");
    assert_eq!([indirect(""), indirect("--indirect")], [false, true]);
}

#[test]
fn the_page_draws_each_edge_and_keeps_the_users_text_as_text() {
    let sandbox = Sandbox::with(&[("a<i>.m", APP)]);
    assert_eq!(sandbox.run("graph -o graph.html").status, 0);
    let page = sandbox.read("graph.html");
    let overview = page.split_once("id=\"overview\"").unwrap().1;
    assert_eq!(["url(#tip-cycle)", "url(#tip-plain)"].map(|path| overview.matches(path).count()), [2, 1]);
    assert_contains(&page, "&lt;/script&gt;&lt;b&gt;");
    assert!(["<b>", "<i>", "src=", "http:", "https:"].iter().all(|part| !page.contains(part)));
    assert_contains(&sandbox.error("graph -o a<i>.m"), "would overwrite");
}

#[test]
fn the_report_has_an_index_that_links_to_each_finding() {
    let sandbox = Sandbox::with(&[("A.m", &APP.replace("Screen", "A")), ("B.m", &APP.replace("Screen", "B"))]);
    let (report, page) = (sandbox.check(""), sandbox.run("check --format html").stdout);
    let index = page.split_once("id=\"index\"").unwrap().1.split_once("</table>").unwrap().0;
    let fingerprints = each(&report["findings"], "/fingerprint");
    assert_eq!(fingerprints.len(), 2);
    for own in &fingerprints {
        assert_contains(index, &format!("href=\"#{own}\""));
    }
}
