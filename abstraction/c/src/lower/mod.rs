//! Lowers prepared bodies to the IR.
//!
//! Code is lowered in one forward pass. Where a later part shows that an earlier choice was wrong (a register whose
//! address is taken, a load that a call overtakes), the pass notes that as a [`Need`] and runs again.

mod answers;
mod arithmetic;
mod assignments;
mod ast;
mod atomics;
mod bytes;
mod calls;
mod clearing;
mod closures;
mod constants;
mod declarations;
mod defaults;
mod dump;
mod exits;
mod expressions;
mod functions;
mod graph;
mod guards;
mod initialisers;
mod intrinsics;
mod loops;
mod members;
mod messages;
mod notes;
mod objects;
mod omissions;
mod parse;
mod places;
mod releases;
mod statements;
#[cfg(test)]
mod tests;
mod variables;

use rustc_hash::FxHashSet;

pub use self::arithmetic::{unsigned_operands, unwrapped};
use self::graph::Frame;
use self::variables::{Binding, Variable};
use crate::compact::compact;
use crate::failure::catch_panic;
use crate::ir::{Body, ClassId, Expr, FunctionId, Lowered, Op};
use crate::program::{Fidelity, Lowering, Note, Output, Program, Static, Ty, Viewpoint};
pub use crate::program::{Omission, Omitted};
use crate::source::{Defines, Gap, SourceFile, Span, Symbol};

/// How many statements and expressions a pass may visit. Only `@finally` can make that more than linear.
const MAX_STEPS: usize = 1_000_000;

impl<'a> Program<'a> {
    /// Indexes and links the files. One whose path starts with `<` is a built-in library, which the tree overrides.
    pub fn link(files: &'a [SourceFile], defines: &'a Defines) -> Self {
        Self::link_with(files, defines, Fidelity::Scan)
    }

    #[doc(hidden)]
    pub fn link_with(files: &'a [SourceFile], defines: &'a Defines, least: Fidelity) -> Self {
        Self::new(files, defines, Lowering { function, initial_cells: constants::initial_cells }, least)
    }
}

/// A failure of the lowering costs only this function.
fn function(program: &Program, id: FunctionId) -> Output {
    catch_panic("lowering this function", || functions::lower(program, id)).unwrap_or_else(|reason| {
        let span = program.function(id).span;
        let mut lowerer = Lowerer::new(program, span.file.into(), span);
        for parameter in program.definition(id).iter().flat_map(|definition| &definition.signature.parameters) {
            lowerer.parameter(parameter.name, &Ty::Unknown, false);
        }
        lowerer.emit(Op::Return(Expr::Unknown), span);
        lowerer.gaps.push(Gap { span, reason, internal: true });
        lowerer.finish()
    })
}

/// What one pass tells the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Need {
    /// The variable that is declared here lives in memory.
    Address(Symbol, Span),
    /// The guard that is declared here does not own its mutex throughout.
    OwnerFlag(Symbol, Span),
    /// The value of this operand may change before it is used.
    Temporary(Span),
    /// The variable that is declared here is asked this more than once.
    Answer(Symbol, Span, Symbol),
}

/// An expression and its static type.
#[derive(Clone, Debug)]
struct Value {
    expr: Expr,
    ty: Ty,
}

impl Value {
    const UNKNOWN: Self = Self::unknown(Ty::Unknown);

    const fn unknown(ty: Ty) -> Self {
        Self { expr: Expr::Unknown, ty }
    }
}

/// The state of one pass over a function or an initialiser.
struct Lowerer<'p, 's> {
    program: &'p Program<'s>,
    at: Viewpoint,
    fidelity: Fidelity,
    function: Option<FunctionId>,
    class: Option<ClassId>,
    /// `self` or `this`.
    receiver: Option<Variable>,
    /// The body that is being built.
    frame: Frame,
    /// The bodies around it, outermost first.
    outer: Vec<Frame>,
    /// A body is None until it is finished.
    bodies: Vec<Option<Body>>,
    bindings: Vec<(Symbol, Binding)>,
    statics: Vec<Static>,
    gaps: Vec<Gap>,
    omissions: Vec<Omission>,
    notes: Vec<Note>,
    gcd_calls: Vec<u32>,
    needs: FxHashSet<Need>,
    questions: answers::Questions,
    folding: constants::Folding,
    /// Whether a default argument is being lowered.
    is_in_default: bool,
    steps: usize,
}

impl<'p, 's> Lowerer<'p, 's> {
    fn new(program: &'p Program<'s>, at: Viewpoint, span: Span) -> Self {
        Self {
            program,
            at,
            fidelity: program.fidelity_of(at.file),
            function: None,
            class: None,
            receiver: None,
            frame: Frame::new(0, span),
            outer: Vec::new(),
            bodies: vec![None],
            bindings: Vec::new(),
            statics: Vec::new(),
            gaps: Vec::new(),
            omissions: Vec::new(),
            notes: Vec::new(),
            gcd_calls: Vec::new(),
            needs: FxHashSet::default(),
            questions: answers::Questions::default(),
            folding: constants::Folding::default(),
            is_in_default: false,
            steps: 0,
        }
    }

    /// Runs passes until one learns nothing. That ends, because the needs only grow.
    fn settle(program: &'p Program<'s>, at: Viewpoint, span: Span, pass: impl Fn(&mut Self)) -> Output {
        let mut needs = FxHashSet::default();
        loop {
            let known = needs.len();
            let mut lowerer = Self { needs, ..Self::new(program, at, span) };
            pass(&mut lowerer);
            if lowerer.needs.len() == known {
                return lowerer.finish();
            }
            needs = lowerer.needs;
        }
    }

    fn finish(mut self) -> Output {
        self.bodies[0] = Some(self.frame.into_body());
        let mut lowered = Lowered { bodies: self.bodies.into_iter().flatten().collect(), gaps: self.gaps };
        compact(&mut lowered.bodies);
        Output {
            lowered,
            statics: self.statics,
            gcd_calls: self.gcd_calls,
            omissions: self.omissions,
            notes: self.notes,
        }
    }

    fn gap(&mut self, span: Span, reason: &str) {
        self.gaps.push(Gap { span, reason: reason.into(), internal: false });
    }

    /// Counts a step, and tells whether the budget allows it.
    fn step(&mut self) -> bool {
        self.steps += 1;
        if self.steps == MAX_STEPS {
            self.gap(self.outer.first().unwrap_or(&self.frame).body.span, "this function is too large");
        }
        self.steps < MAX_STEPS
    }
}
