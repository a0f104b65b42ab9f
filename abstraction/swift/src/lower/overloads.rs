//! Picks the declaration that a call means: by its labels, and among overloads by the types of its arguments.

use std::cmp::Reverse;
use std::ops::Range;

use dispatchlint_models::TABLE;

use super::Lowerer;
use super::arguments::{Call, Given};
use crate::program::{Job, MemberId, Program, Ty};
use crate::syntax::ast::ExpressionKind;
use crate::syntax::declarations::{ContainerKind, MemberKind, Parameter};

/// The score of an argument that cannot be meant for its parameter.
const MISMATCH: i32 = -100;

/// For each parameter, the arguments that it takes. Swift 2 has no label on the first, which `is_lenient` allows.
pub fn fit(parameters: &[Parameter], types: &[Ty], given: &[Given], is_lenient: bool) -> Option<Vec<Range<usize>>> {
    let is_function =
        |position: usize| types[position].function().is_some() && !parameters[position].declared.is_autoclosure();
    let is_needed = |own: &Parameter| own.default.is_none() && !own.is_variadic;
    let (mut next, mut taken) = (0, Vec::new());
    for (position, parameter) in parameters.iter().enumerate() {
        let takes = given.get(next).is_some_and(|argument| match (argument.is_trailing, argument.label) {
            (true, None) if is_needed(parameter) => !matches!(types[position].unwrapped(), Ty::Nominal(..)),
            (true, None) => {
                let is_named = |own: &Parameter| given[next + 1..].iter().any(|later| later.label == own.label);
                is_function(position) && !parameters[position + 1..].iter().any(|own| is_needed(own) && !is_named(own))
            }
            (_, label) => {
                label == parameter.label || is_lenient && label.is_none() && next == 0 || argument.is_positional
            }
        });
        let is_more = |own: &&Given| parameter.is_variadic && own.label.is_none() && !own.is_trailing;
        let count = if takes { 1 + given[next + 1..].iter().take_while(is_more).count() } else { 0 };
        if !takes && is_needed(parameter) {
            return None;
        }
        taken.push(next..next + count);
        next += count;
    }
    (next == given.len()).then_some(taken)
}

/// How well one type from outside suits another. The SDK ends the name of a subclass as that of its superclass.
fn name_agreement(given: &str, wanted: &str) -> i32 {
    let last_word = |name: &'_ str| name.rfind(char::is_uppercase).map(|at| name[at..].to_owned());
    match () {
        _ if given == wanted => 4,
        _ if last_word(given) == last_word(wanted) => 1,
        _ if TABLE.swift.bases.contains(wanted) => 0,
        _ => -2,
    }
}

/// Whether the SDK may have a namesake with the same labels, so that the types of the arguments have to fit too.
fn may_have_outside_overload(program: &Program, id: MemberId) -> bool {
    let member = &program[id];
    match member.owner.map(|own| &program[own]) {
        _ if member.is_model => member.written.marks.attribute("picky").is_some(),
        Some(owner) => owner.is_model || owner.kind == ContainerKind::Extension,
        None => TABLE.swift.globals.contains(&member.written.name),
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn fit_member(&self, id: MemberId, given: &[Given], is_lenient: bool) -> Option<Vec<Range<usize>>> {
        fit(&self.program[id].written.signature.parameters, &self.program.signature(id).parameters, given, is_lenient)
    }

    /// The first of the best. Where several fit, it lowers the arguments whose types do not depend on the choice.
    pub(super) fn choose(&mut self, all: &[MemberId], call: &mut Call, is_lenient: bool) -> Option<MemberId> {
        let program = self.program;
        let callable = all.iter().copied().filter(|own| !program[*own].is(MemberKind::Variable));
        let mut fitting: Vec<_> =
            callable.filter_map(|own| Some((own, self.fit_member(own, &call.given, is_lenient)?))).collect();
        let is_sure = |own: MemberId| !may_have_outside_overload(program, own);
        match fitting[..] {
            [] => return None,
            [(only, _)] if is_sure(only) && !self.is_current(only) => return Some(only),
            _ => {}
        }
        // Another module's extension may have a namesake, which is not meant where the type's own fits as well.
        let nearness =
            |own: MemberId| program.nearness(program[own].scope.file, program[own].access, self.context.scope.file);
        for alike in fitting.chunk_by_mut(|one, other| program[one.0].owner == program[other.0].owner) {
            alike.sort_by_key(|(own, _)| {
                (!program[*own].is_requirement, program[*own].is_model, Reverse(nearness(*own)))
            });
        }
        for position in 0..call.given.len() {
            let is_deferred = fitting.iter().any(|(own, taken)| {
                let parameter = taken.iter().position(|range| range.contains(&position));
                parameter.is_some_and(|at| program[*own].written.signature.parameters[at].declared.is_autoclosure())
            });
            if !is_deferred && call.given[position].has_own_type() {
                self.lower_given(&mut call.given[position], &Ty::Unknown);
            }
        }
        let scored = fitting.iter().map(|(own, taken)| (*own, self.score(*own, taken, call)));
        let (best, score) = scored.min_by_key(|(_, score)| Reverse(*score))?;
        // An overload of the SDK's may be meant, which the tree's own only passes its arguments on to.
        (score > MISMATCH / 2 || is_sure(best) && !self.is_current(best)).then_some(best)
    }

    fn is_current(&self, id: MemberId) -> bool {
        self.job == Some(Job::Body(id))
    }

    fn score(&self, id: MemberId, taken: &[Range<usize>], call: &Call) -> i32 {
        let (member, signature) = (&self.program[id], self.program.signature(id));
        let pairs = taken.iter().zip(&signature.parameters).zip(&member.written.signature.parameters);
        let pairs = pairs.filter(|(_, written)| !written.declared.is_autoclosure());
        let arguments =
            pairs.flat_map(|((range, ty), _)| call.given[range.clone()].iter().map(move |own| self.suits(own, ty)));
        let effects = match (signature.is_async, self.frame.is_awaiting) {
            (true, false) if !member.is_model => MISMATCH / 4,
            (true, true) => 6,
            _ => 0,
        };
        let result =
            if call.expected.is_unknown() { 0 } else { self.agreement(&signature.result, &call.expected).clamp(-3, 1) };
        let defaults = taken.iter().filter(|range| range.is_empty()).count().min(1) as i32;
        // An argument of no known type is more likely to be for the SDK's own overload.
        let is_untyped = |own: &Given| own.value.as_ref().is_some_and(|own| own.ty.is_unknown());
        let is_guess =
            !member.is_model && may_have_outside_overload(self.program, id) && call.given.iter().any(is_untyped);
        arguments.sum::<i32>() - i32::from(is_guess) + effects + result - defaults - 2 * i32::from(self.is_current(id))
    }

    fn suits(&self, given: &Given, wanted: &Ty) -> i32 {
        let program = self.program;
        let is_concrete = wanted
            .nominal()
            .is_some_and(|own| !matches!(program[own].kind, ContainerKind::Protocol | ContainerKind::Extension));
        match (&given.value, given.expression.map(|own| &own.bare().kind)) {
            (_, Some(ExpressionKind::Integer(_))) if program.model_name(wanted) == "Double" => 2,
            (Some(value), _) => {
                self.agreement(&value.ty, wanted) - i32::from(value.ty.is_optional() != wanted.is_optional())
            }
            (_, Some(ExpressionKind::Closure(closure))) => match wanted.function() {
                Some(function) => {
                    let count = closure.head.parameters.as_ref().map_or(closure.shorthands, Vec::len);
                    let is_async = closure.awaits || closure.head.is_async;
                    let effects = if is_async && !function.is_async {
                        MISMATCH / 4
                    } else {
                        -i32::from(function.is_async != is_async)
                    };
                    // Several parameters of a closure may stand for one tuple, and for nothing else.
                    let may_be_tuple =
                        matches!(&function.parameters[..], [Ty::Tuple(_) | Ty::Unknown | Ty::Parameter(..)]);
                    effects
                        + match () {
                            _ if count == function.parameters.len() => 4,
                            _ if function.has("exact") => MISMATCH,
                            _ if count > 1 && !may_be_tuple => MISMATCH / 4,
                            _ => 0,
                        }
                }
                None => {
                    if is_concrete {
                        MISMATCH
                    } else {
                        0
                    }
                }
            },
            (_, Some(ExpressionKind::Nil)) => {
                if wanted.is_optional() {
                    2
                } else {
                    MISMATCH / 4
                }
            }
            (_, Some(ExpressionKind::Implicit(name))) => {
                let has = wanted
                    .nominal()
                    .is_some_and(|own| !program.members(own, *name, self.context.scope.file).is_empty());
                if has { 4 } else { -i32::from(is_concrete || wanted.function().is_some()) }
            }
            (_, Some(ExpressionKind::Array(_))) => i32::from(matches!(program.model_name(wanted), "Array" | "Set")) * 4,
            (_, Some(ExpressionKind::Dictionary(_))) => i32::from(program.model_name(wanted) == "Dictionary") * 4,
            _ => 0,
        }
    }

    fn agreement(&self, given: &Ty, wanted: &Ty) -> i32 {
        let program = self.program;
        let is_closed = |own: crate::program::TypeId| {
            !matches!(program[own].kind, ContainerKind::Protocol | ContainerKind::Extension)
        };
        let outside_name = |ty: &Ty| match ty.unwrapped() {
            Ty::Outside(name) => Some(*name),
            other => other
                .nominal()
                .filter(|own| program[*own].kind == ContainerKind::Extension)
                .map(|own| program[own].name),
        };
        match (given.unwrapped(), wanted.unwrapped()) {
            _ if let (Some(own), Some(other)) = (outside_name(given), outside_name(wanted)) => {
                name_agreement(&own, &other)
            }
            (Ty::Nominal(own, _), Ty::Nominal(other, _)) if own == other => 4,
            (Ty::Nominal(own, _), Ty::Nominal(other, _)) if program[*own].lineage.contains(other) => 3,
            (Ty::Nominal(own, _), Ty::Nominal(other, _)) => {
                // Only the tree can make a type adopt one of its own protocols.
                let is_trees_protocol = program[*other].kind == ContainerKind::Protocol && !program[*other].is_model;
                let is_other = is_closed(*other)
                    && (program[*own].declaration.is_some() || program[*other].is_value() && !program[*other].is_model);
                if is_other || is_trees_protocol && program[*own].is_value() { MISMATCH } else { -2 }
            }
            (_, Ty::Parameter(_, bound)) => self.agreement(given, bound).clamp(MISMATCH, 1),

            (Ty::Function(_), Ty::Function(_)) | (Ty::Tuple(_), Ty::Tuple(_)) | (Ty::Meta(_), Ty::Meta(_)) => 4,
            (Ty::Nominal(own, _), Ty::Outside(_)) => {
                if program[*own].is_value() {
                    MISMATCH / 4
                } else {
                    -1
                }
            }
            (Ty::Outside(_) | Ty::Function(_) | Ty::Tuple(_), Ty::Nominal(other, _)) => {
                if is_closed(*other) {
                    MISMATCH
                } else {
                    -1
                }
            }
            (Ty::Nominal(..), Ty::Function(_)) => MISMATCH,
            _ => 0,
        }
    }
}
