//! Turns what the user says of locks and queues outside the tree into source for the built-in library.

use std::fmt::Write;

/// The user's description of a function or method whose source is not scanned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Description {
    /// A C function, a selector, or `-[Class selector]`.
    pub name: String,
    pub effect: Effect,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Effect {
    Locks {
        lock: Subject,
        is_recursive: bool,
    },
    Unlocks(Subject),
    /// Returns once the queue has run what it was given before.
    WaitsFor(Subject),
    /// Runs the block in this argument on a serial queue that belongs to the receiver.
    RunsOnReceiver {
        argument: usize,
        waits: bool,
    },
    NeverNil,
}

/// A lock or a queue.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Subject {
    /// The one that belongs to the receiver.
    Receiver,
    MainQueue,
    /// Counted from 0.
    Argument(usize),
    /// Equal names mean one. A name holds no quote, backslash or control character.
    Named(String),
}

/// The selector of `-[Class selector]`, and any other name as it is.
pub(crate) fn without_class(name: &str) -> &str {
    name.strip_suffix(']').and_then(|name| name.rsplit(' ').next()).unwrap_or(name)
}

impl Description {
    pub fn new(name: String, effect: Effect) -> Self {
        Self { name, effect }
    }

    /// The C function or selector, without its class.
    #[doc(hidden)]
    pub fn bare_name(&self) -> &str {
        without_class(&self.name)
    }

    /// A name with no class and no colon may be a function or a selector, so it gets both.
    fn definitions(&self, statement: &str) -> String {
        let (name, body) = (self.bare_name(), format!("{{ {statement} return __any(); }}"));
        let class = self.name.split_once('[').and_then(|(_, rest)| rest.split(' ').next());
        let keywords = name.split_terminator(':').enumerate().map(|(at, word)| format!("{word}:(id)a{at} "));
        let head = if name.contains(':') { keywords.collect() } else { name.to_string() };
        let mut text = String::new();
        let last = self.last_argument();
        if name.contains(':') || last.is_none() {
            let (side, class) = (if self.name.starts_with('+') { '+' } else { '-' }, class.unwrap_or("NSObject"));
            _ = writeln!(text, "@implementation {class} (__Described)\n{side} (id){head} {body}\n@end");
        }
        if class.is_none() && !name.contains(':') && !self.needs_receiver() {
            let parameters: Vec<_> = last.iter().flat_map(|last| 0..=*last).map(|at| format!("void *a{at}")).collect();
            _ = writeln!(text, "void *{name}({}) {body}", parameters.join(", "));
        }
        text
    }

    #[doc(hidden)]
    pub fn needs_receiver(&self) -> bool {
        use Subject::Receiver;
        matches!(
            self.effect,
            Effect::Locks { lock: Receiver, .. }
                | Effect::Unlocks(Receiver)
                | Effect::WaitsFor(Receiver)
                | Effect::RunsOnReceiver { .. }
        )
    }

    /// The argument that the effect names, if any.
    #[doc(hidden)]
    pub fn last_argument(&self) -> Option<usize> {
        match self.effect {
            Effect::Locks { lock: Subject::Argument(at), .. }
            | Effect::Unlocks(Subject::Argument(at))
            | Effect::WaitsFor(Subject::Argument(at))
            | Effect::RunsOnReceiver { argument: at, .. } => Some(at),
            _ => None,
        }
    }
}

/// Objective-C that does what the descriptions say.
pub fn source(descriptions: &[Description]) -> String {
    let (mut text, mut locks) = (String::new(), Vec::new());
    for description in descriptions {
        let mut lock = |subject: &Subject| match subject {
            Subject::Named(name) => {
                let variable: String = name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect();
                let known = locks.iter().position(|own| own == name).unwrap_or_else(|| {
                    _ = writeln!(text, "static long _{variable}_{};", locks.len());
                    locks.push(name.clone());
                    locks.len() - 1
                });
                format!("&_{variable}_{known}")
            }
            Subject::Argument(at) => format!("a{at}"),
            _ => "self".into(),
        };
        let statement = match &description.effect {
            Effect::Locks { lock: own, is_recursive: true } => format!("__lock_recursive({});", lock(own)),
            Effect::Locks { lock: own, .. } => format!("__lock({});", lock(own)),
            Effect::Unlocks(own) => format!("__unlock({});", lock(own)),
            Effect::WaitsFor(own) => format!("dispatch_sync({}, ^{{}});", queue(own)),
            Effect::RunsOnReceiver { argument, waits } => format!(
                "void (^work)(id, id, id) = a{argument}; {}({}, ^{{ work(__any(), __any(), __any()); }});",
                if *waits { "dispatch_sync" } else { "dispatch_async" },
                queue(&Subject::Receiver)
            ),
            Effect::NeverNil => continue,
        };
        text.push_str(&description.definitions(&statement));
    }
    text
}

fn queue(subject: &Subject) -> String {
    match subject {
        Subject::Receiver => "__named_queue(\"the receiver's queue\", self)".into(),
        Subject::MainQueue => "dispatch_get_main_queue()".into(),
        Subject::Argument(at) => format!("a{at}"),
        Subject::Named(name) => format!("__named_queue(\"{name}\")"),
    }
}
