//! Questions that an immutable object always answers alike, such as an array's `count`.
//!
//! One that a function asks twice of a variable is asked once, where the variable gets its value, so the two agree.

use rustc_hash::FxHashSet;

use super::expressions::Wanted;
use super::variables::{Binding, Home, Variable};
use super::{Lowerer, Need, Value};
use crate::library::TABLE;
use crate::program::{Integer, Ty};
use crate::source::{Span, Symbol};

#[derive(Default)]
pub(super) struct Questions {
    /// The answers that this pass has wanted so far.
    asked: FxHashSet<Need>,
    /// The variables whose answers are still to be declared.
    unasked: Vec<Variable>,
}

/// The variable that holds an answer. No identifier is spelt like it.
fn answer_name(subject: Symbol, selector: Symbol) -> Symbol {
    format!("{subject}.{selector}").as_str().into()
}

fn answer_type(selector: Symbol) -> Ty {
    if matches!(selector.as_str(), "code" | "intValue" | "integerValue") {
        Ty::Integer(Integer::LONG)
    } else {
        Ty::SIZE
    }
}

impl Lowerer<'_, '_> {
    /// The answer, if the name is a variable that was asked already.
    pub(super) fn answer(&mut self, name: Option<Symbol>, selector: Symbol, span: Span) -> Option<Value> {
        let Binding::Variable(subject) = self.binding(name?)?.clone() else { return None };
        let Ty::Object { class: Some(class), .. } = subject.ty else { return None };
        let is_stable = subject.home == Home::Register
            && TABLE.immutable.classes.contains(&self.program.class(class).name)
            && TABLE.immutable.selectors.contains(&selector)
            && !selector.contains(':')
            && self.program.method(class, false, selector).is_none();
        if !is_stable {
            return None;
        }
        let need = Need::Answer(subject.name, subject.span, selector);
        if !self.questions.asked.insert(need) {
            self.needs.insert(need);
        }
        let answer = self.answer_variable(&subject, selector)?;
        let place = self.variable_place(&answer);
        Some(self.read(place, span))
    }

    /// Has a new variable asked before the next statement.
    pub(super) fn ask_later(&mut self, subject: &Variable) {
        if !self.selectors_for(subject).is_empty() {
            self.questions.unasked.push(subject.clone());
        }
    }

    /// Asks the variables that were declared since the last statement.
    pub(super) fn ask_new_variables(&mut self) {
        for subject in std::mem::take(&mut self.questions.unasked) {
            for selector in self.selectors_for(&subject) {
                let name = answer_name(subject.name, selector);
                let answer = self.new_variable(name, subject.span, answer_type(selector), Home::Register, false);
                self.bindings.push((name, Binding::Variable(answer)));
            }
            self.ask_again(&subject);
        }
    }

    /// Asks a variable that has a new value.
    pub(super) fn ask_again(&mut self, subject: &Variable) {
        for selector in self.selectors_for(subject) {
            let Some(answer) = self.answer_variable(subject, selector) else { continue };
            let place = self.variable_place(subject);
            let receiver = self.read(place, subject.span);
            let receiver = self.hold(receiver, subject.span);
            let callee = self.message_to(receiver, selector);
            let value = self.emit_call(callee, Vec::new(), answer.ty.clone(), subject.span, Wanted::Value);
            self.assign(answer.local, value.expr, subject.span);
        }
    }

    fn selectors_for(&self, subject: &Variable) -> Vec<Symbol> {
        let of_subject = |need: &Need| match *need {
            Need::Answer(name, span, selector) if (name, span) == (subject.name, subject.span) => Some(selector),
            _ => None,
        };
        let mut selectors: Vec<_> = self.needs.iter().filter_map(of_subject).collect();
        selectors.sort_unstable_by_key(|selector| selector.as_str());
        selectors
    }

    fn answer_variable(&self, subject: &Variable, selector: Symbol) -> Option<Variable> {
        let Binding::Variable(answer) = self.binding(answer_name(subject.name, selector))? else { return None };
        (answer.span == subject.span).then(|| answer.clone())
    }
}
