//! Tokens are not empty, come in order, and lie on character boundaries.

#![no_main]

use dispatchlint_abstraction::syntax::lex;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let mut end = 0;
    for token in lex(&text) {
        assert!(end <= token.start && token.start < token.end, "{token:?}");
        assert!(text.get(token.start as usize..token.end as usize).is_some(), "{token:?}");
        end = token.end;
    }
});
