//! Source text in, IR out.

mod c;
mod cpp;
mod hostile;
mod objc;

use crate::ir::{Body, Callee, FunctionId, Op, Type};
use crate::program::Program;
use crate::source::{Defines, SourceFile, Span};

fn with_program<T>(path: &str, text: &str, check: impl FnOnce(&Program) -> T) -> T {
    check(&Program::link(&[SourceFile { path: path.into(), text: text.into() }], &Defines::default()))
}

fn subject(program: &Program) -> FunctionId {
    FunctionId::new(program.functions.iter().position(|function| function.name == "f").expect("a function named f"))
}

fn source<'s>(program: &Program<'s>, span: Span) -> &'s str {
    &program.files[span.file].text[span.start as usize..span.end as usize]
}

/// The IR of the function or method `f`, and then the gaps.
fn lower(path: &str, text: &str) -> String {
    with_program(path, text, |program| {
        let mut dump = program.dump(subject(program));
        for gap in program.gaps() {
            dump += &format!("{}: {}\n", gap.reason, source(program, gap.span));
        }
        dump
    })
}

/// Each message in `f` and its blocks, with the declared class or protocol of its receiver.
fn receivers(text: &str) -> Vec<String> {
    with_program("a.m", text, |program| {
        let nodes = program.lowered(subject(program)).bodies.iter().flat_map(|body: &Body| &body.nodes);
        let messages = nodes.filter_map(|node| match node.op {
            Op::Call { callee: Callee::Message { declared, selector, .. }, .. } => Some(match declared {
                Type::Object { class: Some(class), .. } => format!("{} {selector}", program.class(class).name),
                Type::Object { protocol: Some(name), .. } | Type::Named(name) => format!("{name} {selector}"),
                _ => format!("? {selector}"),
            }),
            _ => None,
        });
        messages.collect()
    })
}
