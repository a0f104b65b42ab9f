//! Text in, models and errors out.

mod arbitrary;
mod round_trip;

use super::{parse, print};

/// The statements of `main`, as the printer writes them.
fn lowered(declarations: &str, body: &str) -> String {
    let body: String = body.lines().map(|line| format!("  {line}\n")).collect();
    let text = print(&parse(&format!("{declarations}\ndef main():\n{body}")).unwrap().model);
    let (_, main) = text.split_once("block main():\n").unwrap();
    main.lines().map(str::trim).collect::<Vec<_>>().join(" | ")
}

#[test]
fn loops_and_branches_become_guards() {
    assert_eq!(
        lowered("global int[0..3] x", "for i in range(3):\n  if x = i: break\n  elif x > 1: continue\n  x += 1\nend:"),
        "local i | i = 0 | @1: | if not (i < 3): goto @6 | if x == i: goto @6 | if x > 1: goto @5 | x = x + 1 | @5: \
         | i = i + 1; goto @1 | @6: | end: | terminate"
    );
}

#[test]
fn alternatives_leave_one_state_unless_they_start_with_a_loop() {
    assert_eq!(
        lowered("global enum {a, b} x", "select: wait(x = b); x := a\nor: while(true): do nothing"),
        "select: assume(x == 1) | or: skip; goto @2 | x = 0 | terminate | @2: | skip | skip; goto @2"
    );
}

#[test]
fn select_assigns_each_value_of_a_range() {
    assert_eq!(
        lowered("const n = 2 - 1\nglobal int x", "select x in -1..n"),
        "select: x = -1 | or: x = 0 | or: x = 1 | terminate"
    );
}

#[test]
fn rows_of_a_matrix_stay_apart() {
    assert_eq!(lowered("global int a", "a[0][1] = (&a[1])[0]"), "a[0].row[1] = (&a[1])[0] | terminate");
}

#[test]
fn wait_on_a_semaphore_is_no_guard() {
    assert_eq!(lowered("global semaphore s = 1", "wait(s)"), "wait_on(s) | terminate");
}

#[test]
fn origins_span_their_statements() {
    let text = "\u{feff}qdas 1\r\nglobal bool x\r\ndef main():\r\n\tx = 1 // é\r\n\tif (x):\r\n\t\texit";
    let parsed = parse(text).unwrap();
    let spans = parsed.model.all_transitions().map(|(_, transition)| parsed.span(transition.origin));
    let texts: Vec<_> = spans.map(|span| &text[span.offset()..][..span.len()]).collect();
    assert_eq!(texts, ["x = 1", "if (x)", "if (x)", "exit"]);
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (text, place, message) in [
        ("", "", "no block named `main`"),
        ("qdas 2", "2", "version 2"),
        ("global x", "x", "expected a type"),
        ("global bool x, x", "x", "declared twice"),
        ("global bool exit", "exit", "is a keyword"),
        ("global int[3..1] x", "3..1", "empty"),
        ("global int[1..3] x", "x", "first value from 1 to 3"),
        ("const n = n", "n", "not declared"),
        ("global s_queue a target b, b target a", "a", "cycle of target"),
        ("global main_queue a, b\ndef main(): skip", "", "more than one main queue"),
        ("def main():\n    skip\n  skip", "  ", "indentation"),
        ("def main(): skip\n  skip", "  ", "not indented"),
        ("def main(): y = 1", "y", "`y` is not declared"),
        ("def main(): goto out", "out", "no such label"),
        ("def main(): a: skip; a: goto a", "a", "several statements"),
        ("def main(): break", "break", "outside any loop"),
        ("def main(): wait(1 < 2 < 3)", "<", "do not chain"),
        ("def main(): wait(1", "(", "never closed"),
        ("def main(): \"x = 1", "\"", "not closed"),
        ("def main(): return 9223372036854775808", "9223372036854775808", "64 bits"),
        ("def main(): local x; select x in 0..99999999999", "0..99999999999", "at most 4096"),
        ("global group g\ndef main(): dispatch_a(g, main)", "g", "not a queue"),
        ("global c_queue q\ndef main(): dispatch_a(q, main(1))", "main(1)", "0 parameter(s) and is given 1"),
    ] {
        let error = parse(text).expect_err(text);
        assert!(error.message.contains(message), "{text}: {error}");
        assert_eq!(&text[error.span.offset()..][..error.span.len()], place, "{text}");
    }
}

#[test]
fn deep_nesting_is_an_error_and_no_overflow() {
    let many = |piece: &str| piece.repeat(20_000);
    let indented: String = (1..500).map(|depth| format!("\n{}a:", " ".repeat(depth))).collect();
    for body in [
        format!("x = {}1{}", many("("), many(")")),
        format!("x = {}1{}", many("holds("), many(")")),
        format!("x = {}1{}", many("main{"), many("}")),
        format!("x = {}1{}", many("x["), many("]")),
        format!("x = {}1", many("not ")),
        format!("x = {}1", many("if ")),
        format!("{}x = 1", many("*")),
        format!("x = 1{}", many(" + 1")),
        format!("x{} = 1", many(".f")),
        format!("{}skip", many("while x: ")),
        indented,
    ] {
        let error = parse(&format!("global int x\ndef main(): {body}")).unwrap_err();
        assert!(error.message.contains("nested too deeply"), "{error}");
    }
}

#[test]
fn damaged_text_gives_a_model_or_an_error_within_it() {
    let mut random = fastrand::Rng::with_seed(1);
    for seed in 0..1500 {
        let mut text: Vec<char> = print(&arbitrary::model(seed)).chars().collect();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..text.len()), random.usize(..text.len()));
            match random.u8(..4) {
                0 => text.truncate(at + 1),
                1 => text.swap(at, other),
                2 => text.insert(at, text[other]),
                _ => text[at] = ' ',
            }
        }
        let text: String = text.into_iter().collect();
        match parse(&text) {
            Ok(parsed) => assert!(parse(&print(&parsed.model)).is_ok(), "{text}"),
            Err(error) => assert!(text.get(error.span.offset()..error.span.offset() + error.span.len()).is_some()),
        }
    }
}

#[test]
fn validation_names_the_dangling_id() {
    let mut model = parse("def main(): local x; x = 1").unwrap().model;
    model.blocks[0].locals.clear();
    assert_eq!(model.validate().unwrap_err().to_string(), "block `main`: state 0: local 0 does not exist");
}
