//! A text is refused at a place inside it, or is a net that can be written and read again in both formats.

#![no_main]

use dispatchlint_solvers::net::format::{OmegaArcs, read, write_pnml, write_spec};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    match read(&text) {
        Ok(file) => {
            for write in [write_pnml, write_spec] {
                let again = read(&write(&file.net, &file.targets, OmegaArcs::Keep)).unwrap();
                assert_eq!(again.net.transitions.len(), file.net.transitions.len());
            }
        }
        Err(error) => assert!(text.get(error.span.offset()..error.span.offset() + error.span.len()).is_some()),
    }
});
