//! Parses, whole and with tree-sitter-objc alone, each file that standard input names. The benchmark's yardstick.

use std::{fs, io};

use anyhow::{Context, Result};
use tree_sitter::Parser;

fn main() -> Result<()> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_objc::LANGUAGE.into())?;
    let mut nodes = 0;
    for path in io::stdin().lines() {
        let path = path?;
        let bytes = fs::read(&path).with_context(|| format!("cannot read {path}"))?;
        nodes += parser.parse(bytes, None).context("the parser gave up")?.root_node().descendant_count();
    }
    println!("{nodes} nodes");
    Ok(())
}
