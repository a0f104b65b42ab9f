//! The rules: a name, wording, advice and a manual page for each kind of fault.

mod blocked_task;
mod busy_semaphore_release;
mod callback_while_held;
mod certain_timeout;
mod double_resume;
mod endless_dispatch;
mod endless_wait;
mod leaked_lock;
mod livelock;
mod lock_reentry;
mod lost_notify;
mod main_thread_network;
mod once_reentry;
mod over_resume;
mod priority_inversion;
mod queue_cycle;
mod skipped_signal;
mod starved_wait;
mod stranded_work;
mod suspended_queue;
mod suspended_release;
mod swift;
mod sync_in_dealloc;
mod sync_reentry;
mod thread_explosion;
mod unbalanced_leave;
mod uncounted_retry;
mod untracked_cycle;
mod wait_cycle;
pub mod wording;
mod wrong_queue;

use std::fmt;

use dispatchlint_abstraction::fault::{Action, Fault, FaultKind, Likelihood, Party};
use dispatchlint_abstraction::mishap::{Mishap, MishapKind};
use serde::{Deserialize, Serialize};

use crate::spelling;

/// Builds the list of rules and the look-up from one table, so that a kind of fault with no rule does not compile.
macro_rules! register {
    ($($kind:ident => $module:ident,)* ; $($mishap:ident => $other:ident,)*) => {
        /// Every rule, in the order of the manual.
        pub static ALL: &[&Rule] = &[$(&$module::RULE,)* $(&$other::RULE),*];

        /// The rules for traps, lost work and stalls.
        pub static MISHAPS: &[(MishapKind, &Rule)] = &[$((MishapKind::$mishap, &$other::RULE)),*];

        pub fn for_fault(kind: FaultKind) -> &'static Rule {
            match kind {
                $(FaultKind::$kind => &$module::RULE,)*
            }
        }
    };
}

register! {
    QueueReentry => sync_reentry,
    LockReentry => lock_reentry,
    OnceReentry => once_reentry,
    QueueCycle => queue_cycle,
    MixedCycle => wait_cycle,
    StarvedWait => starved_wait,
    SkippedSignal => skipped_signal,
    LeakedLock => leaked_lock,
    SuspendedQueue => suspended_queue,
    SyncInDealloc => sync_in_dealloc,
    CallbackWhileHeld => callback_while_held,
    ThreadExplosion => thread_explosion,
    EndlessDispatch => endless_dispatch,
    UncountedRetry => uncounted_retry,
    EndlessWait => endless_wait,
    Livelock => livelock,
    UntrackedCycle => untracked_cycle,
    ;
    UnbalancedLeave => unbalanced_leave,
    OverResume => over_resume,
    SuspendedRelease => suspended_release,
    BusySemaphoreRelease => busy_semaphore_release,
    WrongQueue => wrong_queue,
    DoubleResume => double_resume,
    LostNotify => lost_notify,
    StrandedWork => stranded_work,
    CertainTimeout => certain_timeout,
    MainThreadNetwork => main_thread_network,
    PriorityInversion => priority_inversion,
    BlockedTask => blocked_task,
}

/// A fault, with the rule that reports it.
pub type Ruled<'f> = (&'static Rule, &'f Fault);

/// The hangs come first, and keep their positions.
pub fn ruled<'f>(faults: &'f [Fault], mishaps: &'f [Mishap]) -> Vec<Ruled<'f>> {
    let rule = |mishap: &Mishap| MISHAPS.iter().find(|(kind, _)| *kind == mishap.kind).map(|(_, rule)| *rule);
    let others = mishaps.iter().filter_map(|mishap| Some((rule(mishap)?, &mishap.scenario)));
    faults.iter().map(|fault| (for_fault(fault.kind), fault)).chain(others).collect()
}

/// The rule of this name. The error suggests the nearest.
pub fn named(name: &str) -> Result<&'static Rule, String> {
    ALL.iter().copied().find(|rule| rule.name == name).ok_or_else(|| {
        let hint = spelling::suggest(name, ALL.iter().map(|rule| rule.name));
        format!("unknown rule `{name}`; {}", hint.as_deref().unwrap_or("`dispatchlint explain` lists them"))
    })
}

#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    pub kind: Kind,
    /// Whether it reports a risk, and not a fault. Its findings are notes.
    pub is_hazard: bool,
    pub summary: &'static str,
    /// How people usually fix it.
    pub advice: &'static str,
    /// Its page, in Markdown.
    pub manual: &'static str,
    /// The headline of a finding.
    pub message: fn(&Fault) -> String,
    /// What to write under a party's line of source.
    pub label: fn(&Fault, &Party) -> String,
    /// The last step of the schedule that passes this test is also shown in the source.
    pub is_cause: fn(&Action) -> bool,
}

impl Rule {
    /// The severity of a finding that needs no assumption. Only a hang is an error, which would stop a build in Xcode.
    pub fn highest_severity(&self) -> Severity {
        if self.is_hazard {
            Severity::Note
        } else if self.kind.is_hang() {
            Severity::Error
        } else {
            Severity::Warning
        }
    }

    /// How people usually fix it, in the language of the file at this path.
    pub fn advice_for(&self, path: &str) -> &'static str {
        swift::advice(self.name).filter(|_| path.to_ascii_lowercase().ends_with(".swift")).unwrap_or(self.advice)
    }

    /// The severity of a fault before any configuration.
    pub fn severity(&self, fault: &Fault) -> Severity {
        let allowed = match fault.assumptions.iter().map(|assumption| assumption.likelihood).max() {
            _ if !fault.confirmed => Severity::Note,
            Some(Likelihood::Speculative) => Severity::Note,
            Some(Likelihood::Likely) => Severity::Warning,
            Some(Likelihood::Given) | None => Severity::Error,
        };
        allowed.min(self.highest_severity())
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Deadlock,
    NonTermination,
    Trap,
    LostWork,
    Stall,
}

impl Kind {
    /// Whether its findings set the exit status without being asked to.
    pub fn is_hang(self) -> bool {
        matches!(self, Kind::Deadlock | Kind::NonTermination)
    }

    pub fn name(self) -> &'static str {
        match self {
            Kind::Deadlock => "deadlock",
            Kind::NonTermination => "non-termination",
            Kind::Trap => "trap",
            Kind::LostWork => "lost-work",
            Kind::Stall => "stall",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    Note,
    Warning,
    Error,
}

impl Severity {
    pub const WORST_FIRST: [Severity; 3] = [Severity::Error, Severity::Warning, Severity::Note];

    pub fn name(self) -> &'static str {
        match self {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
