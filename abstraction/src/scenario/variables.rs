//! Which variable or property an expression reads, and where the tree changes it. Names stand for the variables.

use std::collections::BTreeSet;

use super::Index;
use crate::bodies::{all_operands, assigned_local, called_name, changes_collection, read_by};
use crate::declarations::Method;
use crate::execution::{CellId, Kind, Run, Stage};

use crate::ir::{BinaryOp, Body, BodyId, Callee, Expr, FunctionId, LocalId, Op, Type};
use crate::library::CollectionOp;
use crate::library::VALUES;
use crate::lower::unwrapped;
use crate::site::Site;
use crate::source::Symbol;
use crate::symbols::symbol;
use crate::symbols::with_first;

/// How many temporaries an expression is followed through.
const MOST_TEMPORARIES: usize = 8;

/// A field without its class and its underscore, so that it reads as its property does.
pub fn bare(name: Symbol) -> Symbol {
    symbol(name.rsplit('.').next().unwrap_or_default().trim_start_matches('_'))
}

pub fn subject_in(stage: &Stage, id: BodyId, expr: &Expr) -> Option<Symbol> {
    let mut expr = expr;
    let (program, body) = (stage.program, stage.program.body(id));
    for _ in 0..MOST_TEMPORARIES {
        expr = match expr {
            Expr::Field(_, field) => return Some(*field),
            Expr::Load(inner, _) | Expr::Element(inner, _) => inner,
            Expr::Binary(_, inner, by) if matches!(**by, Expr::Int(_)) => inner,
            Expr::Global(global) => return Some(program.global(*global).name),
            Expr::Local(local) if let Some(name) = body.locals[*local].name => return Some(name),
            Expr::Local(local) => match &body.nodes[stage.definitions(id).of(*local).next()?].op {
                Op::Assign { value, .. } | Op::Update { address: value, .. } => value,
                Op::Call { callee: Callee::Message { selector, .. }, arguments, .. } if arguments.is_empty() => {
                    return Some(*selector);
                }
                _ => return None,
            },
            _ => return None,
        };
    }
    None
}

/// The variables that a branch compares.
pub fn tested_at(stage: &Stage, site: Site) -> Vec<Symbol> {
    let Op::Branch { condition, .. } = &stage.program.node(site).op else { return Vec::new() };
    let (mut pending, mut names) = (vec![condition], Vec::new());
    while let Some(expr) = pending.pop() {
        match expr {
            Expr::Not(inner) => pending.push(inner),
            Expr::Binary(_, left, right) => pending.extend([&**left, &**right]),
            _ => names.extend(subject_in(stage, site.body, expr)),
        }
    }
    names
}

/// The sites that assign a field or global of this name, or change the collection in it.
pub fn writes(index: &Index, name: Symbol) -> Vec<Site> {
    index.writes.get(name, || {
        let (plain, setter) = (bare(name), setter(name));
        let spellings =
            [name.rsplit('.').next().unwrap_or_default(), &plain, &format!("_{plain}"), setter.trim_end_matches(':')]
                .map(symbol);
        writes_in(index, name, spellings.into_iter().flat_map(|word| index.stage.mentions.of(word)).copied().collect())
    })
}

pub fn setter(name: Symbol) -> Symbol {
    symbol(&format!("set{}:", with_first(&bare(name), char::to_ascii_uppercase)))
}

/// The writes of what the branch tests. Only its own function writes a local, and only the tree's properties are known.
pub fn writes_of_tested(index: &Index, branch: Site) -> Vec<Site> {
    let program = index.stage.program;
    let is_local = |name| program.body(branch.body).locals.iter().any(|local| local.name == Some(name));
    let is_foreign = |name: Symbol| {
        let mut nodes = program.body(branch.body).nodes.iter();
        nodes.any(|node| called_name(&node.op) == Some(name))
            && (program.implementers(name).is_empty() || VALUES.collections.op(&name).is_some())
    };
    let own = |name| writes_in(index, name, vec![branch.body.function]);
    let (body, tested) = (program.body(branch.body), tested_at(&index.stage, branch));
    let helpers = tested.iter().filter_map(|name| helper_behind(index, branch.body, body, *name));
    let indirect = helpers.flat_map(|helper| fields_read_by(&index.stage, helper)).flat_map(|name| writes(index, name));
    let direct = tested
        .iter()
        .flat_map(|name| if is_local(*name) || is_foreign(*name) { own(*name) } else { writes(index, *name) });
    direct.chain(indirect).collect()
}

/// The method of its own class whose result a body tests, or keeps in the local of this name.
fn helper_behind(index: &Index, id: BodyId, body: &Body, name: Symbol) -> Option<FunctionId> {
    let program = index.stage.program;
    let is_named = |local| body.locals[LocalId::index(local)].name == Some(name);
    let selector = body.nodes.iter().find_map(|node| match &node.op {
        Op::Assign { local, value } if is_named(*local) => subject_in(&index.stage, id, value),
        op => called_name(op).filter(|own| *own == name || assigned_local(op).is_some_and(is_named)),
    })?;
    match program.method(program.function(id.function).class?, false, selector)? {
        Method::Body(function) => Some(function),
        _ => None,
    }
}

fn fields_read_by(stage: &Stage, function: FunctionId) -> BTreeSet<Symbol> {
    let id = BodyId { function, index: 0 };
    let operands = stage.program.body(id).nodes.iter().flat_map(|node| read_by(&node.op));
    operands.filter_map(|operand| subject_in(stage, id, operand)).filter(|name| name.contains('.')).collect()
}

fn writes_in(index: &Index, name: Symbol, functions: Vec<FunctionId>) -> Vec<Site> {
    let (program, plain, setter) = (index.stage.program, bare(name), setter(name));
    let owner = name.split_once('.').map(|(class, _)| class);
    let is_below_owner =
        |class| program.ancestors(class).any(|own| owner.is_none_or(|owner| program.class(own).name == owner));
    let may_be_owner =
        |declared| !matches!(declared, Type::Object { class: Some(class), .. } if !is_below_owner(class));
    let is_variable = |site: &Site, expr: &Expr| {
        let is_owners = || owner.is_none() || program.function(site.body.function).class.is_some_and(is_below_owner);
        let is_same = |own: Symbol| {
            if own.contains('.') && name.contains('.') {
                own == name
            } else {
                own.ends_with(plain.as_str()) && bare(own) == plain && is_owners()
            }
        };
        subject_in(&index.stage, site.body, expr).is_some_and(is_same)
    };
    let writes = |site: &Site, op: &Op| match op {
        Op::Store { address, .. } | Op::Update { address, .. } => is_variable(site, address),
        Op::Call { callee: Callee::Message { selector, declared, .. }, .. } if *selector == setter => {
            may_be_owner(*declared)
        }
        Op::Call { callee: Callee::Message { receiver, selector, .. }, .. } => {
            changes_collection(selector) && is_variable(site, receiver)
        }
        Op::Call { callee: Callee::External(own), arguments, .. } => {
            let is_address = |argument: &Expr| matches!(argument, Expr::Field(..) | Expr::Global(_));
            let is_lent = |argument: &Expr| is_address(argument) && is_variable(site, argument);
            arguments.iter().any(is_lent) && (changes_collection(own) || !own.starts_with("std::"))
        }
        _ => false,
    };
    index.sites_in(functions, writes)
}

/// Whether the write is to another global, or in another class, that only has the name of the cell's.
pub fn is_of_namesake(run: &Run, cell: CellId, write: Site) -> bool {
    let program = run.stage.program;
    match run.memory[run.memory.root(cell)].kind {
        Kind::Global(own) if run.memory.root(cell) == cell => {
            let is_own = |expr: &Expr| expr.contains(&|part| *part == Expr::Global(own));
            match &program.node(write).op {
                Op::Store { address, .. } | Op::Update { address, .. } => {
                    !is_own(address) && !matches!(address, Expr::Local(_))
                }
                Op::Call { callee: Callee::External(_), arguments, .. } => !arguments.iter().any(is_own),
                _ => false,
            }
        }
        Kind::Instance(own) => program
            .function(write.body.function)
            .class
            .is_some_and(|other| other != own && program.class(other).name == program.class(own).name),
        _ => false,
    }
}

/// Whether the functions move a variable of this name one way, which makes it a counter. One that they move both ways
/// counts what is under way.
pub fn is_stepped(index: &Index, name: Symbol, functions: Vec<FunctionId>) -> bool {
    let [up, down] = [BinaryOp::Add, BinaryOp::Subtract].map(|op| is_stepped_by(index, name, functions.clone(), op));
    up != down
}

fn is_stepped_by(index: &Index, name: Symbol, functions: Vec<FunctionId>, direction: BinaryOp) -> bool {
    let steps = |site: &Site, op: &Op| {
        let is_step = |expr: &Expr| match expr {
            Expr::Binary(op, counter, by) if *op == direction && matches!(**by, Expr::Int(_)) => {
                subject_in(&index.stage, site.body, counter).is_some_and(|own| bare(own) == bare(name))
            }
            _ => false,
        };
        match op {
            Op::Assign { value, .. } | Op::Store { value, .. } => value.contains(&is_step),
            Op::Update { address, value, .. } => {
                let step = unwrapped(value).map_or(value, |(inner, _)| inner);
                matches!(step, Expr::Binary(op, ..) if *op == direction)
                    && subject_in(&index.stage, site.body, address).is_some_and(|own| bare(own) == bare(name))
            }
            Op::Call { arguments, .. } => arguments.iter().any(|argument| argument.contains(&is_step)),
            _ => false,
        }
    };
    !index.sites_in(functions, steps).is_empty()
}

/// Whether the body adds to a parameter or a private field that nothing else reads.
pub fn has_unread_count(index: &Index, id: BodyId) -> bool {
    let (program, body) = (index.stage.program, index.stage.program.body(id));
    let stepped = |body: BodyId, op: &Op| {
        let counter = |expr: &Expr| match expr {
            Expr::Binary(BinaryOp::Add, counter, by) if **by == Expr::Int(1) => subject_in(&index.stage, body, counter),
            _ => None,
        };
        let counter = |expr: &Expr| counter(unwrapped(expr).map_or(expr, |(inner, _)| inner));
        match op {
            Op::Update { value, .. } | Op::Store { value, .. } => counter(value),
            _ => all_operands(op).into_iter().find_map(counter),
        }
    };
    body.nodes.iter().filter_map(|node| stepped(id, &node.op)).any(|name| {
        let is_field = name.contains('.');
        let users = match is_field {
            true => index.stage.mentions.of(symbol(name.rsplit('.').next().unwrap_or_default())).to_vec(),
            false => vec![id.function],
        };
        let reads = |site: &Site, op: &Op| {
            let is_read = |part: &Expr| {
                matches!(part, Expr::Load(..) | Expr::Local(_))
                    && subject_in(&index.stage, site.body, part) == Some(name)
            };
            stepped(site.body, op) != Some(name) && read_by(op).into_iter().any(|own| own.contains(&is_read))
        };
        let is_property = is_field && !program.implementers(bare(name)).is_empty();
        !is_property && index.sites_in(users, reads).is_empty()
    })
}

/// Whether the tree empties the variable again outside its initialisers, so that it may be empty at any time.
pub fn comes_and_goes(index: &Index, name: Symbol) -> bool {
    let program = index.stage.program;
    writes(index, name).into_iter().any(|site| {
        let function = program.function(site.body.function);
        let empties = match &program.node(site).op {
            Op::Store { value, .. } => *value == Expr::Int(0),
            Op::Call { arguments, .. } if arguments[..] == [Expr::Int(0)] => true,
            op => called_name(op).and_then(|own| VALUES.collections.op(&own)).is_some_and(CollectionOp::removes),
        };
        empties && !function.initializes() && function.name != "dealloc"
    })
}
