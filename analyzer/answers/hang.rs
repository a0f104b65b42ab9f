//! The answer for a hang report: its threads in terms of the source, their cycle, and a run that ends as they do.

use std::collections::VecDeque;

use anyhow::{Result, bail};
use dispatchlint_abstraction::source::Span;
use dispatchlint_abstraction::why::{Stack, StackFrame, Stuck};
use indexmap::IndexMap;
use serde::Serialize;

use super::{Hold, Resource, Scanned, Wait};
use crate::hangs::{Symbols, Thread};
use crate::report::{Finding, Location};

#[derive(Debug, Serialize)]
pub struct HangAnswer {
    /// Those that run the tree's code.
    pub threads: Vec<HungThread>,
    /// Each link's thread waits for the next one's, and the last for the first.
    pub cycle: Vec<Link>,
    #[serde(skip)]
    pub finding: Option<Finding>,
    /// Whether the finding's run makes the same calls as the report, and does not only end in the same places.
    pub follows_frames: bool,
}

#[derive(Debug, Serialize)]
pub struct HungThread {
    pub name: String,
    pub queue: Option<String>,
    pub blocked: bool,
    pub frames: Vec<SourceFrame>,
    pub holds: Vec<Hold>,
    pub waits: Vec<Wait>,
}

#[derive(Debug, Serialize)]
pub struct SourceFrame {
    pub function: String,
    pub in_block: bool,
    pub file: String,
    /// The report's line if that lies in the function, and else the function's first.
    pub line: usize,
}

#[derive(Debug, Serialize)]
pub struct Link {
    pub thread: String,
    pub at: Option<Location>,
    pub waits_for: Resource,
    /// What the wait's signal needs, if the next thread holds that and not the resource itself.
    pub needs: Option<Resource>,
    pub held_by: String,
}

impl Scanned<'_> {
    pub fn about_hang(&self, report: &[Thread]) -> Result<HangAnswer> {
        let symbols = Symbols::new(&self.report.texts.sources.files, self.inspector.functions());
        let mapped = report.iter().filter_map(|thread| self.map(thread, &symbols));
        let (stacks, mut threads): (Vec<_>, Vec<_>) = mapped.unzip();
        if threads.is_empty() {
            let frames = || report.iter().flat_map(|thread| &thread.frames);
            match frames().filter(|frame| frame.symbol.is_none()).count() {
                0 => bail!("no frame of the report is in the source that was read; is it of this project?"),
                bare => bail!(
                    "the report has no symbols for this source: {bare} of its {} frames are only addresses; \
                     symbolicate it with the build's dSYM, in Xcode or with `atos`",
                    frames().count()
                ),
            }
        }
        let (stuck, reproduction) = self.inspector.diagnose(&stacks, self.result);
        for (thread, stuck) in threads.iter_mut().zip(&stuck) {
            thread.holds = stuck.holds.iter().map(|hold| self.hold(hold)).collect();
            thread.waits = stuck.waits.iter().map(|wait| self.wait(wait)).collect();
        }
        let link = |(thread, edge): (usize, usize)| {
            let (wait, holder, held) = &stuck[thread].waits_for[edge];
            let wait = &stuck[thread].waits[*wait];
            Link {
                thread: threads[thread].name.clone(),
                at: wait.calls.last().and_then(|call| self.locate(&call.site)),
                waits_for: (&wait.awaited).into(),
                needs: (held.id != wait.awaited.id).then(|| held.into()),
                held_by: threads[*holder].name.clone(),
            }
        };
        let cycles = (0..stuck.len()).filter_map(|thread| cycle_from(&stuck, thread));
        let cycle = cycles.min_by_key(Vec::len).unwrap_or_default().into_iter().map(link).collect();
        let finding = reproduction.as_ref().and_then(|own| match own.known_as {
            Some(known) => Some(self.report.every_finding(self.result).find(|(at, ..)| *at == known)?.2),
            None => self.report.word(&own.fault, &own.anchor),
        });
        Ok(HangAnswer { threads, cycle, finding, follows_frames: reproduction.is_some_and(|own| own.follows_frames) })
    }

    /// None if no frame is the tree's.
    fn map(&self, thread: &Thread, symbols: &Symbols) -> Option<(Stack, HungThread)> {
        let texts = &self.report.texts;
        let (mut stack, mut frames) = (Stack::default(), Vec::new());
        for (depth, frame) in thread.frames.iter().enumerate() {
            let Some((definitions, in_block)) = symbols.resolve(frame) else { continue };
            let line_in = |function: Span| {
                let bytes = texts.lines[function.file].bytes(frame.line?)?;
                let line = Span { start: bytes.start as u32, end: bytes.end as u32, ..function };
                (line.start < function.end && function.start < line.end).then_some(line)
            };
            let lined = definitions.iter().find_map(|own| Some((own, line_in(own.span)?)));
            let mut mapped = StackFrame::default();
            mapped.functions = lined
                .map_or_else(|| definitions.iter().map(|own| own.position).collect(), |(own, _)| vec![own.position]);
            (mapped.is_block, mapped.line) = (in_block, lined.map(|(_, line)| line));
            let is_bridge = frame.symbol.as_ref().is_some_and(|symbol| symbol.starts_with("@objc "));
            if is_bridge && stack.frames.last().is_some_and(|inner| inner.functions == mapped.functions) {
                continue;
            }
            stack.is_blocked |= stack.frames.is_empty() && thread.waits_inside(depth);
            stack.frames.push(mapped);
            let (definition, span) = lined.unwrap_or((&definitions[0], definitions[0].span));
            let (file, line) = texts.line_of(span);
            frames.push(SourceFrame { function: definition.display.into(), in_block, file: file.into(), line });
        }
        (stack.is_main, stack.queue) = (thread.is_main(), thread.queue.clone());
        let name = format!("thread {}{}", thread.name, if stack.is_main { " (main)" } else { "" });
        let (queue, blocked) = (thread.queue.clone(), stack.is_blocked);
        (!frames.is_empty())
            .then(|| (stack, HungThread { name, queue, blocked, frames, holds: Vec::new(), waits: Vec::new() }))
    }
}

/// The shortest cycle through the thread, as threads with the position of their edge.
fn cycle_from(threads: &[Stuck], first: usize) -> Option<Vec<(usize, usize)>> {
    let (mut arrivals, mut pending) = (IndexMap::new(), VecDeque::from([first]));
    while let Some(thread) = pending.pop_front() {
        for (edge, (_, holder, _)) in threads[thread].waits_for.iter().enumerate() {
            arrivals.entry(*holder).or_insert_with(|| {
                pending.push_back(*holder);
                (thread, edge)
            });
        }
    }
    let back =
        std::iter::successors(Some(*arrivals.get(&first)?), |(thread, _)| (*thread != first).then(|| arrivals[thread]));
    Some(back.collect::<Vec<_>>().into_iter().rev().collect())
}
