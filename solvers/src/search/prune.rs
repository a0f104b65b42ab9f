//! Drops the data that decides nothing, such as a count that is only printed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Flow, Holder};
use crate::model::{BlockId, Expr, Model, ObjectKind, Op, Place};

/// A model with the same transitions and runs, in which needless values are zero. None if there are none.
pub(crate) fn prune(model: &Model, flow: &Flow<'_>) -> Option<Model> {
    let needs = Needs::new(model, flow);
    let mut pruned = None;
    for (at, transition) in model.all_transitions() {
        if let Some(op) = needs.simplify(at.block, &transition.op).filter(|op| *op != transition.op) {
            let blocks = &mut pruned.get_or_insert_with(|| model.clone()).blocks;
            blocks[at.block].states[at.state].transitions[at.choice as usize].op = op;
        }
    }
    pruned
}

/// What a guard, an operand or a domain depends on.
struct Needs<'a> {
    model: &'a Model,
    flow: &'a Flow<'a>,
    needed: FxHashSet<Holder>,
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Expr(BlockId, &'a Expr),
    Holder(Holder),
}

/// For each holder, what becomes needed with it. `None` stands for what is always needed.
type Sources<'a> = FxHashMap<Option<Holder>, Vec<Source<'a>>>;

impl<'a> Needs<'a> {
    fn new(model: &'a Model, flow: &'a Flow<'a>) -> Self {
        let mut needs = Self { model, flow, needed: FxHashSet::default() };
        let mut sources = Sources::default();
        model.all_transitions().for_each(|(at, transition)| needs.record(at.block, &transition.op, &mut sources));
        let mut pending = sources.remove(&None).unwrap_or_default();
        while let Some(source) = pending.pop() {
            match source {
                Source::Holder(holder) if needs.needed.insert(holder) => {
                    pending.extend(sources.remove(&Some(holder)).unwrap_or_default());
                }
                Source::Holder(_) => {}
                Source::Expr(block, Expr::Local(local)) => {
                    pending.push(Source::Holder(Holder::Local(block, local.index())))
                }
                Source::Expr(block, expr) => {
                    pending
                        .extend(flow.read_by(block, expr).into_iter().map(|class| Source::Holder(Holder::Cell(class))));
                    pending.extend(expr.parts().into_iter().map(|operand| Source::Expr(block, operand)));
                }
            }
        }
        needs
    }

    fn record(&self, block: BlockId, op: &'a Op, sources: &mut Sources<'a>) {
        let mut add = |holder, source| sources.entry(holder).or_default().push(source);
        match op {
            Op::Assign(pairs) => {
                for (place, value) in pairs {
                    for holder in self.holders(block, place) {
                        add(Some(holder), Source::Expr(block, value));
                        if let Some(address) = address(place) {
                            add(Some(holder), Source::Expr(block, address));
                        }
                        if self.has_domain(holder) {
                            add(None, Source::Holder(holder));
                        }
                    }
                    if let Some(address) = address(place) {
                        add(None, Source::Expr(block, base(address)));
                    }
                }
            }
            Op::Return(value) => add(Some(Holder::Result(block)), Source::Expr(block, value)),
            _ => {
                let arguments = op.invocation().map_or(&[][..], |(_, arguments)| arguments);
                let is_argument = |expr: &Expr| arguments.iter().any(|argument| std::ptr::eq(argument, expr));
                op.parts()
                    .into_iter()
                    .filter(|expr| !is_argument(expr))
                    .for_each(|expr| add(None, Source::Expr(block, expr)));
                for callee in self.flow.callees(block, op) {
                    let parameters = (0..).map_while(|position| self.flow.parameter(callee, position));
                    parameters.zip(arguments).for_each(|(holder, value)| add(Some(holder), Source::Expr(block, value)));
                    if let Some(result) = op.result() {
                        add(Some(Holder::Local(block, result.index())), Source::Holder(Holder::Result(callee)));
                    }
                }
            }
        }
    }

    fn holders(&self, block: BlockId, place: &Place) -> Vec<Holder> {
        match place {
            Place::Local(local) => vec![Holder::Local(block, local.index())],
            Place::Cell(address) => self.flow.classes(block, address).map(Holder::Cell).collect(),
        }
    }

    fn has_domain(&self, holder: Holder) -> bool {
        let Holder::Cell(class) = holder else { return false };
        matches!(self.model.objects[class.object].kind, ObjectKind::Memory { domain: Some(_) })
    }

    fn simplify(&self, block: BlockId, op: &Op) -> Option<Op> {
        let needed = |place| self.holders(block, place).iter().any(|holder| self.needed.contains(holder));
        match op {
            Op::Settle { place, .. } if !needed(place) => Some(Op::Skip),
            Op::Assign(pairs) => {
                let keep =
                    |pair: &'_ (Place, Expr), needed| if needed { Some(pair.clone()) } else { trace_of(&pair.0) };
                let all_needed = pairs.iter().all(|(place, _)| needed(place));
                (!all_needed).then(|| Op::Assign(pairs.iter().filter_map(|pair| keep(pair, needed(&pair.0))).collect()))
            }
            Op::Return(_) if !self.needed.contains(&Holder::Result(block)) => Some(Op::Return(Expr::Int(0))),
            _ => {
                let needless = |position: &usize| {
                    let mut parameters =
                        self.flow.callees(block, op).filter_map(|callee| self.flow.parameter(callee, *position));
                    !parameters.any(|parameter| self.needed.contains(&parameter))
                };
                let needless: Vec<_> = (0..op.invocation()?.1.len()).filter(needless).collect();
                if needless.is_empty() {
                    return None;
                }
                let mut op = op.clone();
                if let Op::Call { arguments, .. } | Op::Dispatch { arguments, .. } | Op::ForkJoin { arguments, .. } =
                    &mut op
                {
                    for position in needless {
                        arguments[position] = Expr::Int(0);
                    }
                }
                Some(op)
            }
        }
    }
}

fn address(place: &Place) -> Option<&Expr> {
    if let Place::Cell(address) = place { Some(address) } else { None }
}

/// The pointer that an address starts from.
fn base(address: &Expr) -> &Expr {
    match address {
        Expr::Field(inner, _) | Expr::Element(inner, _) => base(inner),
        _ => address,
    }
}

/// What is left of a needless store: enough to notice that its pointer is unknown.
fn trace_of(place: &Place) -> Option<(Place, Expr)> {
    fn without_indices(address: &Expr) -> Expr {
        match address {
            Expr::Field(inner, field) => Expr::Field(Box::new(without_indices(inner)), *field),
            Expr::Element(inner, _) => without_indices(inner),
            _ => address.clone(),
        }
    }
    let address = address(place).filter(|address| !matches!(base(address), Expr::Object(_)))?;
    Some((Place::Cell(without_indices(address)), Expr::Int(0)))
}
