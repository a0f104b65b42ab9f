//! Phrases that the rules share, in the words of someone who knows GCD. Names from the source go in backticks.

use dispatchlint_abstraction::fault::{Action, Fault, Party, Resource, ResourceKind, Site, Step};

/// The primary party's call, and what it waits for.
pub fn primary(fault: &Fault) -> (String, String) {
    let call = &fault.parties[0].call;
    if call == "static" {
        return ("the use of a static".into(), awaited(&fault.parties[0]));
    }
    // A plain word, such as `wait`, would read as part of the sentence.
    let is_word = !call.is_empty() && call.bytes().all(|letter| letter.is_ascii_lowercase());
    (if is_word { format!("the call of `{call}`") } else { call.clone() }, awaited(&fault.parties[0]))
}

/// What repeats in an endless run: a loop, or the call that submits the next round.
pub fn repeater(fault: &Fault) -> String {
    match fault.parties[0].call.as_str() {
        keyword @ ("while" | "for" | "do" | "repeat") => format!("the {keyword} loop"),
        "" => "a loop".into(),
        call => call.into(),
    }
}

pub fn resource(resource: &Resource) -> String {
    match resource.kind {
        ResourceKind::MainQueue => "the main queue".into(),
        kind if resource.name.is_empty() => format!("a {}", noun(kind)),
        ResourceKind::Monitor if let Some(class) = &resource.owner => format!("the @synchronized lock of `{class}`"),
        ResourceKind::Monitor => format!("the lock of `{}`", resource.name),
        _ => format!("`{}`", resource.name),
    }
}

pub fn noun(kind: ResourceKind) -> &'static str {
    match kind {
        ResourceKind::MainQueue | ResourceKind::SerialQueue => "serial queue",
        ResourceKind::ConcurrentQueue => "concurrent queue",
        ResourceKind::GlobalQueue => "global queue",
        ResourceKind::Lock => "lock",
        ResourceKind::Monitor => "@synchronized lock",
        ResourceKind::OnceToken => "dispatch_once token",
        ResourceKind::Semaphore => "semaphore",
        ResourceKind::Group => "group",
    }
}

pub fn awaited(party: &Party) -> String {
    party.resource.as_ref().map_or_else(|| "other work".into(), resource)
}

pub fn held(party: &Party) -> String {
    party.holds.first().map(|(held, _)| held).or(party.resource.as_ref()).map_or("a queue or lock".into(), resource)
}

pub fn function(site: &Site) -> String {
    if site.function.is_empty() { "a block".into() } else { format!("`{}`", site.function) }
}

/// The indices of the parties that the primary one waits for, in order, starting with itself.
pub fn chain(fault: &Fault) -> Vec<usize> {
    let mut chain = vec![0];
    while let Some(next) = fault.parties[chain[chain.len() - 1]].waits_for.filter(|next| !chain.contains(next)) {
        chain.push(next);
    }
    chain
}

/// The resources of a cycle, from the one that the primary party holds: "`a` → `b` → `a`".
pub fn cycle(fault: &Fault) -> String {
    let mut names: Vec<_> = chain(fault).into_iter().map(|party| awaited(&fault.parties[party])).collect();
    if names.len() > 1 && names.iter().all(|name| *name == names[0]) {
        // One that holds nothing is in the way of the others by its place in the line.
        let is_in_line = |party: usize| fault.parties[party].holds.is_empty();
        let is_lock = fault.parties[0].resource.as_ref().is_some_and(|own| own.kind == ResourceKind::Lock);
        if is_lock && chain(fault).into_iter().any(is_in_line) {
            return format!("{0} → a writer that waits for it → {0}", names[0]);
        }
        let other = format!(" → another {}", names[0].strip_prefix("the ").unwrap_or(&names[0]));
        return format!("{}{} → the first", names[0], other.repeat(names.len() - 1));
    }
    names.insert(0, names[names.len() - 1].clone());
    names.join(" → ")
}

/// Whether the party that this one waits for holds what it wants. If not, it would have to signal it or make way.
pub fn waits_for_holder(fault: &Fault, party: &Party) -> bool {
    let holds = |other: usize| fault.parties[other].holds.iter().any(|(held, _)| Some(held) == party.resource.as_ref());
    party.waits_for.is_some_and(holds)
}

pub fn never_starts(fault: &Fault, party: &Party) -> bool {
    fault.schedule.iter().any(|step| step.task == party.task && matches!(step.action, Action::NeverStarts(_)))
}

/// The label of a call that waits for good.
pub fn blocked(fault: &Fault, party: &Party) -> String {
    let verb = if never_starts(fault, party) { "never starts: it waits" } else { "waits here" };
    let why = match party.waits_for.map(|other| fault.parties[other].task) {
        None => ", for good".into(),
        Some(other) if other == party.task && waits_for_holder(fault, party) => ", which it already holds".into(),
        Some(other) if other == party.task => ", which only it can release".into(),
        Some(other) if waits_for_holder(fault, party) => format!(", held by {}", fault.tasks[other]),
        Some(other) => format!(", which needs {} to go on", fault.tasks[other]),
    };
    format!("{} {verb} for {}{why}", fault.tasks[party.task], awaited(party))
}

/// The label of the place where a party took something that it still holds.
pub fn taken(fault: &Fault, party: &Party, held: &Resource) -> String {
    format!("{} holds {} from here", fault.tasks[party.task], resource(held))
}

/// What a task does in one step. `code` is the source at the step, if it is short enough to quote.
pub fn step(step: &Step, code: Option<&str>) -> String {
    match &step.action {
        Action::Enters => format!("starts in {}", function(&step.site)),
        Action::Calls(Some(name)) => format!("calls `{name}`"),
        Action::Calls(None) => "calls a block".into(),
        Action::Takes(what) => format!("takes {}", resource(what)),
        Action::GivesUp(what) => format!("fails to get {}", resource(what)),
        Action::Releases(what) => format!("{} {}", release_verb(what), resource(what)),
        Action::Submits(Some(queue)) => format!("submits a block to {}", resource(queue)),
        Action::Submits(None) => "hands a block to outside code".into(),
        Action::Joins(group) => format!("enters {}", resource(group)),
        Action::Suspends(queue) => format!("suspends {}", resource(queue)),
        Action::Branches { holds } => match code {
            Some(condition) => format!("finds `{condition}` {holds}"),
            None => format!("finds the condition {holds}"),
        },
        Action::Returns => "returns early".into(),
        Action::Repeats => "goes round the loop".into(),
        Action::Deallocates(class) => format!("drops the last reference to the `{class}`"),
        Action::Blocks(Some(what)) => format!("waits for {}, for good", resource(what)),
        Action::Blocks(None) => "waits for good".into(),
        Action::NeverStarts(Some(queue)) => format!("never starts: it waits for {}", resource(queue)),
        Action::NeverStarts(None) => "never starts".into(),
    }
}

fn release_verb(what: &Resource) -> &'static str {
    match what.kind {
        ResourceKind::Semaphore => "signals",
        ResourceKind::Group => "leaves",
        _ if is_queue(what) => "resumes",
        _ => "releases",
    }
}

fn is_queue(what: &Resource) -> bool {
    use ResourceKind::{ConcurrentQueue, GlobalQueue, MainQueue, SerialQueue};
    matches!(what.kind, MainQueue | SerialQueue | ConcurrentQueue | GlobalQueue)
}
