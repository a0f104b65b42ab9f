//! The parts that several kinds of operation have in common.

use super::{Delivery, Expr, LocalId, Op};

impl Delivery {
    /// The group that it joins or waits for.
    pub fn group(&self) -> Option<&Expr> {
        match self {
            Self::InGroup(group) | Self::Notify(group) => Some(group),
            Self::Async | Self::Sync | Self::Later => None,
        }
    }
}

impl Op {
    /// The queue, lock, semaphore or group that it acts on.
    pub fn resource(&self) -> Option<&Expr> {
        match self {
            Self::Dispatch { queue, .. } | Self::ForkJoin { queue, .. } | Self::Retarget { queue, .. } => Some(queue),
            Self::Suspend(queue) | Self::Resume(queue) => Some(queue),
            Self::Acquire { lock, .. } | Self::Release(lock) => Some(lock),
            Self::Wait { on, .. } | Self::Signal(on) | Self::Enter(on) | Self::Leave(on) => Some(on),
            _ => None,
        }
    }

    /// The closure that it calls or submits, and the arguments.
    pub fn invocation(&self) -> Option<(&Expr, &[Expr])> {
        match self {
            Self::Call { callee: work, arguments, .. }
            | Self::Dispatch { work, arguments, .. }
            | Self::ForkJoin { work, arguments, .. } => Some((work, arguments)),
            _ => None,
        }
    }

    /// The local that receives its outcome. The places of an assignment are not outcomes.
    pub fn result(&self) -> Option<LocalId> {
        match self {
            Self::New { result, .. } => Some(*result),
            Self::Call { result, .. } | Self::Acquire { attempt: result, .. } | Self::Wait { timeout: result, .. } => {
                *result
            }
            _ => None,
        }
    }
}
