//! What is printed parses back to the same model, up to the numbers of states and fields.

use std::collections::BTreeMap;
use std::fmt::Debug;

use super::arbitrary;
use crate::model::{Block, StateId};
use crate::qdas::{parse, print_with_comments};

#[test]
fn arbitrary_models_survive_printing() {
    for seed in 0..1500 {
        let model = arbitrary::model(seed);
        model.validate().unwrap();
        let text = print_with_comments(&model, |_| (seed % 2 == 0).then(|| "two\nlines".to_owned()));
        let read = parse(&text).unwrap_or_else(|error| panic!("{error:?} in\n{text}")).model;

        assert_eq!((model.main, model.integer_limit), (read.main, read.integer_limit));
        assert_eq!((model.objects.len(), model.blocks.len()), (read.objects.len(), read.blocks.len()));
        for (before, after) in model.objects.iter().zip(&read.objects) {
            assert_eq!((&before.kind, before.starts_unknown), (&after.kind, after.starts_unknown), "{text}");
            assert!(after.name.starts_with(&before.name));
        }
        let (mut fields_before, mut fields_after) = (Vec::new(), Vec::new());
        assert_eq!(outline(&model.initial, &mut fields_before), outline(&read.initial, &mut fields_after));
        for (before, after) in model.blocks.iter().zip(&read.blocks) {
            assert_eq!(walk(before, &mut fields_before), walk(after, &mut fields_after), "{text}");
        }
    }
}

/// A description of a block that numbers its reachable states in the order of a search.
fn walk(block: &Block, fields: &mut Vec<String>) -> Vec<String> {
    let mut labels: Vec<_> = block.states.iter().filter_map(|state| state.label.as_ref()).collect();
    labels.sort();
    let mut lines = vec![format!("{} {} {} {labels:?}", block.captures, block.parameters, block.locals.len())];
    let mut numbers = BTreeMap::from([(StateId(0), 0)]);
    let mut pending = vec![StateId(0)];
    while let Some(id) = pending.pop() {
        let state = &block.states[id];
        lines.push(format!("{:?}", state.label));
        for way in &state.transitions {
            lines.push(outline(&way.op, fields));
            if way.op.continues() {
                let fresh = numbers.len();
                let number = numbers.entry(way.to).or_insert_with(|| {
                    pending.push(way.to);
                    fresh
                });
                lines.push(format!("to {number}"));
            }
        }
    }
    lines
}

/// The debug form, with fields numbered in the order of their first use.
fn outline(part: &impl Debug, fields: &mut Vec<String>) -> String {
    let text = format!("{part:?}");
    let mut pieces = text.split("FieldId(");
    let mut result = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let (id, rest) = piece.split_once(')').unwrap();
        if !fields.iter().any(|known| known == id) {
            fields.push(id.to_owned());
        }
        result += &format!("field {:?}{rest}", fields.iter().position(|known| known == id));
    }
    result
}
