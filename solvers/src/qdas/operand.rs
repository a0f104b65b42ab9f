//! Which names an operation accepts. The parser rejects the others, unless they stand in parentheses.

use crate::model::{Expr, Model, ObjectKind};

/// What an operand must be.
#[derive(Clone, Copy)]
pub enum Operand {
    Queue,
    Lock,
    Semaphore,
    Group,
    Waitable,
}

impl Operand {
    /// Whether the expression may be such a thing.
    pub fn admits(self, model: &Model, expr: &Expr) -> bool {
        match expr {
            Expr::Object(object) => matches!(
                (self, &model.objects[*object].kind),
                (Self::Lock, _)
                    | (Self::Queue, ObjectKind::Queue { .. })
                    | (Self::Semaphore | Self::Waitable, ObjectKind::Semaphore { .. })
                    | (Self::Group | Self::Waitable, ObjectKind::Group)
            ),
            Expr::Load(address) => !matches!(**address, Expr::Object(variable)
                if matches!(model.objects[variable].kind, ObjectKind::Memory { domain: Some(_) })),
            Expr::Closure(..) => false,
            _ => true,
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Queue => "a queue",
            Self::Lock => "a lock",
            Self::Semaphore => "a semaphore",
            Self::Group => "a group",
            Self::Waitable => "a semaphore or a group",
        }
    }
}
