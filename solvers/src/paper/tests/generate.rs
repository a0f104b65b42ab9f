//! Random models that use given kinds of dispatch.

use fastrand::Rng;

use crate::model::{BlockId, Model, StateId};
use crate::verdict::Question;

const BLOCKS: usize = 3;

/// `submissions` are statements in which `B` stands for a block with its argument.
pub fn model(random: &mut Rng, submissions: &[&str]) -> String {
    let mut text = "global s_queue s, t, c_queue c, int[0..2] x, bool y, lock l, semaphore m, group g\n".to_owned();
    let may_repeat = random.u8(..3) == 0;
    for block in 0..=BLOCKS {
        text += &if block == 0 { "def main():\n  local p\n".to_owned() } else { format!("block b{block}(p):\n") };
        let states = random.usize(2..5);
        for state in 0..states {
            text += &format!("  @{state}:\n");
            for way in 0..random.usize(1..3) {
                let callee = if may_repeat { random.usize(1..=BLOCKS) } else { random.usize(block + 1..=BLOCKS + 1) };
                let action = action(random, if callee > BLOCKS { &[] } else { submissions }, callee);
                let to = if random.u8(..16) == 0 { random.usize(..=states) } else { state + 1 };
                text += &format!("  {}: {action}; goto @{to}\n", if way == 0 { "select" } else { "or" });
            }
        }
        text += &format!("  @{states}:\n");
    }
    text
}

fn action(random: &mut Rng, submissions: &[&str], callee: usize) -> String {
    const LOCAL: [&str; 12] = [
        "x += 1",
        "x -= 1",
        "x = 0",
        "y = not y",
        "y, p = p, y",
        "wait(x == 0)",
        "wait(x > 0 or y)",
        "wait(p == y)",
        "wait(not y)",
        "x[y] = p",
        "skip",
        "return",
    ];
    if submissions.is_empty() || random.u8(..5) < 3 {
        return LOCAL[random.usize(..LOCAL.len())].to_owned();
    }
    let argument = ["0", "1", "p", "y"][random.usize(..4)];
    submissions[random.usize(..submissions.len())].replace('B', &format!("b{callee}({argument})"))
}

/// One or two small sets of states, which may overlap.
pub fn cover(random: &mut Rng, model: &Model) -> Question {
    let state = |random: &mut Rng| {
        let block = random.usize(..model.blocks.len());
        (BlockId::new(block), StateId::new(random.usize(..model.blocks[block].states.len())))
    };
    let demand = |random: &mut Rng| {
        let mut states: Vec<_> = (0..random.u8(1..4)).map(|_| state(random)).collect();
        states.sort();
        states.dedup();
        (states, random.u32(1..3))
    };
    Question::Cover((0..random.u8(1..3)).map(|_| demand(random)).collect())
}
