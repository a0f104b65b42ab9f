//! A text is refused at a place inside it, or is a valid model that can be printed and read again.

#![no_main]

use dispatchlint_solvers::qdas::{parse, print};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    match parse(&text) {
        Ok(parsed) => {
            parsed.model.validate().unwrap();
            parse(&print(&parsed.model)).unwrap();
        }
        Err(error) => assert!(text.get(error.span.offset()..error.span.offset() + error.span.len()).is_some()),
    }
});
