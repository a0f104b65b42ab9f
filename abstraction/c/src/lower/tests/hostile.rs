//! Input that must not panic, hang or overflow the stack.

use super::with_program;
use crate::ir::{Body, FunctionId, Op};
use crate::source::Gap;

/// Lowers everything on a stack no larger than a worker thread's, and returns the gaps.
fn gaps(text: String) -> Vec<Gap> {
    let lower = move || {
        with_program("a.mm", &text, |program| {
            for function in (0..program.functions.len()).map(FunctionId::new) {
                let bodies = &program.lowered(function).bodies;
                for body in bodies {
                    assert!(is_well_formed(body, bodies.len()), "{text}");
                }
            }
            let gaps = program.gaps();
            assert!(gaps.iter().all(|gap| !gap.internal), "{text}");
            gaps
        })
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(lower).unwrap().join().unwrap()
}

/// Whether every reachable node leads on or ends the body, and every index is in range.
fn is_well_formed(body: &Body, bodies: usize) -> bool {
    let (mut waiting, mut seen) = (vec![0], vec![false; body.nodes.len()]);
    while let Some(at) = waiting.pop() {
        if std::mem::replace(&mut seen[at], true) {
            continue;
        }
        let node = &body.nodes[at];
        match node.op {
            Op::Return(_) | Op::Fail => continue,
            Op::Closure { body, .. } if body as usize >= bodies => return false,
            Op::Branch { otherwise, .. } if otherwise.index() == 0 => return false,
            Op::Branch { otherwise, .. } => waiting.push(otherwise.index()),
            _ => {}
        }
        if node.next.index() == at && body.loops.iter().all(|own| own.head.index() != at) {
            return false;
        }
        waiting.push(node.next.index());
    }
    true
}

#[test]
fn deep_nesting_is_a_gap() {
    let shapes = [
        ("(", "1", ")"),
        ("{", "a();", "}"),
        ("a(", "1", ")"),
        ("[a b:", "1", "]"),
        ("a(^{ ", "", "});"),
        ("a([&, b = ", "1", "]{})"),
        ("if (a) ", "b();", ""),
        ("a + ", "1", ""),
        ("!", "a", ""),
        ("a[", "1", "].b"),
        ("@synchronized(a) {", "", "}"),
        ("@try { return; } @finally {", "", "}"),
        ("struct { ", "int a;", "} b;"),
        ("a(% ", "", ")"),
        ("{ % ", ";", "}"),
    ];
    for (open, middle, close) in shapes {
        // Just within what preparing a body lets through.
        let depth = 250 / open.matches(['(', '[', '{']).count().max(1);
        let text = format!("void f() {{ {}{middle}{}; }}", open.repeat(depth), close.repeat(depth));
        assert!(gaps(text).iter().any(|gap| gap.reason.ends_with("is nested too deeply")), "{open}");
    }
}

#[test]
fn a_long_chain_of_else_if_is_not_deep() {
    assert_eq!(gaps(format!("void f(int a) {{ {} c(); }}", "if (a == b()) b(); else ".repeat(1000))), []);
}

#[test]
fn a_long_chain_of_constants_folds_alike_in_any_order() {
    let links: String = (1..100).map(|n| format!("const int c{n} = c{} + 1;", n - 1)).collect();
    let near: String = (0..100).map(|n| format!("c{n};")).collect();
    let text = format!("const int c0 = 0; {links} void f() {{ a(c11, c12, c99); }} void g() {{ {near} }}");
    for first in [0, 1] {
        with_program("a.c", &text, |program| {
            program.lowered(FunctionId(first));
            assert_eq!(program.dump(FunctionId(0)), "1: 'a(11, *&c12, *&c99)\n2: return 0\n");
        });
    }
}

#[test]
fn cyclic_declarations_end() {
    let text = "
        typedef A B; typedef B A;
        struct C : D { C c; }; struct D : C { D d[sizeof(e) / sizeof(int)]; };
        int e[sizeof(e) / sizeof(e[0])];
        enum { F = G + G, G = F + F };
        @interface H : I @end @interface I : H @end @protocol P <P> @end
        void f(A a, C c, H<P> *h) { C copy = c; D d; g(e[F], h.x); }";
    assert_eq!(gaps(text.into()), []);
}

#[test]
fn damaged_code_still_gives_sound_graphs() {
    let words: Vec<&str> = "
        static int n = a ( ) ; S s { 1 , . b = 2 } ; std :: unique_lock < std :: mutex > l ( m ) ; l . unlock ( ) ;
        for ( id x in [ a b : ^ ( int y ) { return y ? n : s . b ; } ] ) { if ( x && n ++ ) continue ; else goto out ; }
        switch ( n ) { case 1 : break ; default : @synchronized ( a . b ) { out : ; } } do { delete new S ; } while ( * & n ) ;
        @try { auto c = [ & , d = n ] ( ) { throw ( S * ) @[ @1 ] ; } ; } @catch ( id e ) { } @finally { return ; }"
        .split_whitespace()
        .collect();
    let wrap = |words: &[&str]| format!("struct S {{ int a, b; ~S() {{}} }}; void f() {{ {} }}", words.join(" "));
    assert_eq!(gaps(wrap(&words)), []);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..400 {
        let mut damaged = words.clone();
        for _ in 0..random.usize(1..5) {
            let (at, other) = (random.usize(..damaged.len()), words[random.usize(..words.len())]);
            match random.u8(..3) {
                0 => drop(damaged.remove(at)),
                1 => damaged.insert(at, other),
                _ => damaged[at] = other,
            }
        }
        gaps(wrap(&damaged));
    }
}
