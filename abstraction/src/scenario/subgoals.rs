//! What might get a run past the place where it missed its route.

use super::blueprint::is_entry;
use super::play::{Content, Play, Preparation, Variable};
use super::variables;
use crate::budgets::MOST_SUBGOAL_SITES;
use crate::execution::{Aim, CellId, Kind, Miss, MissKind, Source, Value};
use crate::ir::{Callee, ClassId, Expr, Op, Type};
use crate::route::Link;
use crate::site::Site;
use crate::source::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subgoal {
    /// That the tree writes this variable.
    Write(Symbol),
    /// That the tree makes this block, or names this method as a target.
    Mention(Link),
    /// That the tree makes an instance of this class.
    Allocate(ClassId),
    Prepare(Preparation),
}

/// Likeliest first.
pub fn after(play: &Play, miss: &Miss) -> Vec<Subgoal> {
    let (run, program) = (&play.run, play.run.stage.program);
    let links =
        miss.site.and_then(|site| run.script.routes[miss.route].links.get(&site)).map_or(&[][..], |links| links);
    let methods = || links.iter().filter(|link| link.body.index == 0 && play.needs_object(link.body.function));
    let classes = || methods().filter_map(|link| link.class);
    let mut subgoals = Vec::new();
    if let Some(source) = miss.receiver.filter(|_| miss.kind == MissKind::Link) {
        // A client may pass any class that fits. What the outside gives is only known to be what it is declared as.
        let is_abstract = |base, class| {
            run.stage.program.is_tree_class(base) && !program.class(base).is_record && program.is_subclass(class, base)
        };
        let fits = |class: &ClassId| {
            matches!(source, Source::Argument(..))
                || declared_class(program, miss.site)
                    .is_some_and(|declared| declared == *class || is_abstract(declared, *class))
        };
        subgoals.extend(classes().filter(fits).map(|class| Subgoal::Prepare(Preparation::Supply(source, class))));
    }
    if let Some((cell, name)) = miss.cell.and_then(|cell| Some((cell, run.variable_name(cell)?))) {
        // A field of an unknown object has a real value once the object is real.
        let unknown_element = run
            .memory
            .unknown(run.memory.root(cell))
            .filter(|own| own.receiver.is_none() || !matches!(own.source, Source::Argument(..)));
        let class = name.split_once('.').zip(miss.site).and_then(|((class, _), site)| {
            program.class_named(class.into(), program.function(site.body.function).span.file)
        });
        subgoals.extend(
            unknown_element.zip(class).map(|(own, class)| Subgoal::Prepare(Preparation::Supply(own.source, class))),
        );
        subgoals.push(Subgoal::Write(name));
        if let Some(owner) = owner(play, cell).filter(|_| play.is_publicly_writable(cell) && is_for_clients(play, cell))
        {
            let setter = variables::setter(name);
            let values = classes().map(Some).chain([None]);
            subgoals.extend(values.map(|class| Subgoal::Prepare(Preparation::Set(owner, setter, class))));
        }
        subgoals.extend(assumptions(play, miss, cell, name).into_iter().map(Subgoal::Prepare));
    }
    let is_called_back = |link: &&Link| link.body.index > 0 || !calls_directly(program, miss.site, link);
    subgoals.extend(links.iter().filter(is_called_back).map(|link| Subgoal::Mention(*link)));
    for class in classes() {
        let is_made_outside = play.index.targets.is_made_outside(class);
        if is_made_outside {
            subgoals.push(Subgoal::Prepare(Preparation::Make(class)));
        }
        subgoals.push(Subgoal::Allocate(class));
    }
    subgoals
}

/// What the variable may be taken to hold: the objects that the route goes on to, or what a write stores.
fn assumptions(play: &Play, miss: &Miss, cell: CellId, name: Symbol) -> Vec<Preparation> {
    let (run, program) = (&play.run, play.run.stage.program);
    let variable = match (&run.memory[cell].kind, owner(play, cell)) {
        _ if run.script.aim == Aim::Repeat => return Vec::new(),
        (Kind::Global(global), _) => Variable::Global(*global),
        (_, Some(class)) => Variable::Field(class, name),
        _ => return Vec::new(),
    };
    let is_later = |site: &Site| {
        !stores_zero(play.index, *site)
            && (site.body.index > 0
                || !(program.function(site.body.function).initializes()
                    || program.function(site.body.function).is_made_up()))
    };
    let mut writes = variables::writes(play.index, name);
    let undoing: Vec<_> = writes.iter().copied().filter(|site| stores_zero(play.index, *site)).collect();
    // A value that its own body takes back is never there between steps.
    writes.retain(|site| {
        is_later(site) && !undoing.iter().any(|other| other.body == site.body && other.node > site.node)
    });
    let route = &run.script.routes[miss.route];
    let is_ahead = |site: &&Site| miss.site.is_some_and(|own| site.body == own.body && site.node >= own.node);
    let mut links: Vec<_> = route
        .links
        .iter()
        .filter(|(site, _)| is_ahead(site))
        .flat_map(|(site, links)| links.iter().map(move |link| (*site, link)))
        .collect();
    links.retain(|(_, link)| link.body.index == 0 && play.needs_object(link.body.function));
    links.sort_by_key(|(site, link)| (*site, link.body));
    let declared = match variable {
        Variable::Global(global) => program.global(global).declared,
        Variable::Field(class, _) => program.field(class, name).map_or(Type::Unknown, |own| own.declared),
    };
    let mut classes: Vec<_> = links.iter().filter_map(|(_, link)| link.class).collect();
    classes.dedup();
    let is_of_type = |class: ClassId, declared: Type| match declared {
        Type::Object { class: Some(declared), .. } => program.is_subclass(class, declared),
        Type::Object { protocol: Some(protocol), .. } => program.conforms(class, protocol),
        other => matches!(other, Type::Object { .. }),
    };
    let fits = |class: &ClassId| is_of_type(*class, declared);
    let mut all = Vec::new();
    for write in writes {
        let op = &program.node(write).op;
        let contents: Vec<_> = match (op, declared) {
            (Op::Call { callee: Callee::Message { selector, .. }, .. }, _)
                if crate::bodies::changes_collection(selector) =>
            {
                let stored = crate::bodies::operands(op)
                    .1
                    .first()
                    .map(|own| crate::bodies::declared(program.body(write.body), own));
                let fitting = classes
                    .iter()
                    .filter(|class| stored.is_none_or(|own| own == Type::Unknown || is_of_type(**class, own)));
                fitting.map(|class| Content::Element(Some(*class))).chain([Content::Element(None)]).collect()
            }
            (Op::Store { value: Expr::Int(number), .. }, _) => vec![Content::Number(*number)],
            (Op::Store { value: Expr::External(name), .. }, _) if !matches!(declared, Type::Object { .. }) => {
                vec![Content::Constant(*name)]
            }
            (Op::Call { arguments, .. }, _) if let [Expr::Int(number)] = arguments[..] => vec![Content::Number(number)],
            (_, Type::Object { class, .. }) => {
                let own = class.filter(|class| run.stage.program.is_tree_class(*class));
                classes.iter().copied().filter(fits).map(Some).chain([own]).map(Content::Value).collect()
            }
            // A queue, a lock or a block would have to be made up.
            (_, Type::Named(_) | Type::Callable) => Vec::new(),
            _ => vec![Content::Value(None)],
        };
        for content in contents {
            let is_known = all.iter().any(|known| matches!(known, Preparation::Assume(_, own, _) if *own == content));
            if !is_known {
                all.push(Preparation::Assume(variable, content, write));
            }
        }
    }
    let tested = miss.site.and_then(|site| {
        if let Op::Branch { condition, .. } = &program.node(site).op { Some(condition) } else { None }
    });
    let is_tested = |content: Content| match content {
        Content::Number(number) => tested.is_some_and(|own| own.contains(&|part| *part == Expr::Int(number))),
        Content::Constant(name) => tested.is_some_and(|own| own.contains(&|part| *part == Expr::External(name))),
        _ => false,
    };
    all.sort_by_key(|own| !matches!(own, Preparation::Assume(_, content, _) if is_tested(*content)));
    all.truncate(MOST_SUBGOAL_SITES);
    all
}

fn owner(play: &Play, field: CellId) -> Option<ClassId> {
    let Kind::Part(object, _) = play.run.memory[field].kind else { return None };
    play.run.memory.class_of(Value::At(object))
}

fn is_for_clients(play: &Play, field: CellId) -> bool {
    let (targets, program) = (play.index.targets, play.run.stage.program);
    owner(play, field).is_some_and(|class| {
        let file = program.class(class).span.map(|span| span.file);
        targets.is_made_outside(class)
            && file.is_some_and(|file| targets.kind_of_file(file) == crate::targets::Kind::Library)
    })
}

fn declared_class(program: &dyn crate::front_end::FrontEnd, site: Option<Site>) -> Option<ClassId> {
    match program.body(site?.body).nodes[site?.node].op {
        Op::Call { callee: Callee::Message { declared: Type::Object { class, .. }, .. }, .. } => class,
        _ => None,
    }
}

fn calls_directly(program: &dyn crate::front_end::FrontEnd, site: Option<Site>, link: &Link) -> bool {
    site.is_some_and(|site| match &program.node(site).op {
        Op::Call { callee: Callee::Message { selector, .. }, .. } => {
            *selector == program.function(link.body.function).name
        }
        Op::Call { callee: Callee::Function { function, .. }, .. } => *function == link.body.function,
        _ => false,
    })
}

/// The sites at which the subgoal comes true.
pub fn sites(index: &super::Index, subgoal: Subgoal) -> Vec<Site> {
    let (program, mentions) = (index.stage.program, index.stage.mentions);
    match subgoal {
        Subgoal::Write(name) => {
            let mut sites = variables::writes(index, name);
            // A run starts with zeros anyway, so those writes come into play only if there are no others.
            sites.sort_by_key(|site| stores_zero(index, *site));
            sites
        }
        Subgoal::Mention(link) if link.body.index > 0 => index.sites_in(
            vec![link.body.function],
            |_, op| matches!(op, Op::Closure { body, .. } if *body == link.body.index),
        ),
        Subgoal::Mention(link) => {
            let function = program.function(link.body.function);
            let word = function.name.split(':').next().unwrap_or_default();
            let users = mentions
                .of(word.into())
                .iter()
                .chain(function.class.iter().flat_map(|class| program.class(*class).methods));
            let names_it = |argument: &Expr| {
                [Expr::Selector(function.name), Expr::Function(link.body.function)].contains(argument)
            };
            index.sites_in(users.copied().collect(), |_, op| match op {
                Op::Call { callee: Callee::Message { selector, .. }, .. }
                    if selector.starts_with("addObserver:forKeyPath:") =>
                {
                    function.name.starts_with("observeValueForKeyPath:")
                }
                Op::Call { arguments, .. } => arguments.iter().any(names_it),
                Op::Store { value, .. } => names_it(value),
                _ => false,
            })
        }
        Subgoal::Allocate(class) => {
            let users = mentions.of(program.class(class).name).to_vec();
            index.sites_in(users, |_, op| match op {
                Op::Call { callee: Callee::Message { receiver, .. }, result: Some(_), .. } => {
                    *receiver == Expr::Class(class)
                }
                Op::Call { arguments, callee: Callee::External(_), .. } => {
                    arguments.first() == Some(&Expr::Class(class))
                }
                _ => false,
            })
        }
        Subgoal::Prepare(_) => Vec::new(),
    }
}

fn stores_zero(index: &super::Index, site: Site) -> bool {
    match &index.stage.program.node(site).op {
        Op::Store { value, .. } => *value == Expr::Int(0),
        Op::Call { arguments, .. } => arguments[..] == [Expr::Int(0)] || arguments.is_empty(),
        _ => false,
    }
}

/// A route to each of the first few sites of the subgoal. A write that the same body undoes has that as its release.
pub fn routes(index: &super::Index, subgoal: Subgoal) -> Vec<crate::route::Route> {
    let all = sites(index, subgoal);
    let route = |site: &Site| {
        let mut route = super::routes::towards(index, &[*site])?;
        let undoes = |other: &&Site| other.body == site.body && other.node > site.node && stores_zero(index, **other);
        all.iter().filter(undoes).for_each(|other| route.add_release(*other));
        Some(route)
    };
    all.iter().take(MOST_SUBGOAL_SITES).filter_map(route).collect()
}

/// The entries of a route, nearest first.
pub fn entries<'r>(
    index: &'r super::Index,
    route: &'r crate::route::Route,
) -> impl Iterator<Item = crate::route::Start> + 'r {
    route.starts.iter().copied().filter(|start| is_entry(index, *start))
}
