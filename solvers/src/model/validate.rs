//! Checks what the rest of the crate assumes of a model.

use super::{Block, Expr, Model, Object, ObjectKind, Op, QueueKind, Transition};

/// Why a [`Model`] is malformed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, miette::Diagnostic)]
#[error("{0}")]
pub struct InvalidModel(String);

type Checked = Result<(), InvalidModel>;

impl Model {
    /// Checks that ids are in range, initial values are constant and target queues form no cycle.
    ///
    /// Other functions of this crate may panic on a model that fails this check.
    pub fn validate(&self) -> Checked {
        in_range("the main block", self.main.index(), self.blocks.len())?;
        require(self.integer_limit >= 0, "the integer limit is negative")?;
        let main_queues =
            self.objects.iter().filter(|object| matches!(object.kind, ObjectKind::Queue { kind: QueueKind::Main, .. }));
        require(main_queues.count() <= 1, "there is more than one main queue")?;
        for object in &self.objects {
            self.validate_object(object).map_err(|error| error.within(&format!("`{}`", object.name)))?;
        }
        for constant in self.initial.iter().flat_map(|(address, value)| [address, value]) {
            require(constant.is_constant(), "an initial value or its address is not constant")?;
            self.validate_expr(constant, 0).map_err(|error| error.within("an initial value"))?;
        }
        self.blocks.iter().try_for_each(|block| {
            self.validate_block(block).map_err(|error| error.within(&format!("block `{}`", block.name)))
        })
    }

    fn validate_object(&self, object: &Object) -> Checked {
        if let ObjectKind::Memory { domain: Some((least, greatest)) } = object.kind {
            require(least <= greatest, "its domain is empty")?;
        }
        let mut current = object;
        for _ in 0..=self.objects.len() {
            let ObjectKind::Queue { target: Some(target), .. } = current.kind else { return Ok(()) };
            in_range("object", target.index(), self.objects.len())?;
            current = &self.objects[target];
            require(matches!(current.kind, ObjectKind::Queue { .. }), "its target is not a queue")?;
        }
        require(false, "its target queues form a cycle")
    }

    fn validate_block(&self, block: &Block) -> Checked {
        require(!block.states.is_empty(), "it has no state")?;
        require(block.captures + block.parameters <= block.locals.len(), "it has fewer locals than inputs")?;
        for (index, state) in block.states.iter().enumerate() {
            for transition in &state.transitions {
                self.validate_transition(block, transition).map_err(|error| error.within(&format!("state {index}")))?;
            }
        }
        Ok(())
    }

    fn validate_transition(&self, block: &Block, Transition { op, to, .. }: &Transition) -> Checked {
        in_range("state", to.index(), block.states.len())?;
        match op {
            Op::New { object, .. } => in_range("object", object.index(), self.objects.len())?,
            Op::Refill(fuel) | Op::Burn(fuel) => in_range("fuel", fuel.index(), self.fuels.len())?,
            Op::Settle { values, .. } => require(values.iter().all(Expr::is_constant), "a choice is not constant")?,
            _ => {}
        }
        op.assigned_locals().try_for_each(|local| in_range("local", local.index(), block.locals.len()))?;
        op.expressions().into_iter().try_for_each(|expr| self.validate_expr(expr, block.locals.len()))
    }

    fn validate_expr(&self, expr: &Expr, locals: usize) -> Checked {
        expr.subexpressions().try_for_each(|part| match part {
            Expr::Local(local) => in_range("local", local.index(), locals),
            Expr::Object(object) | Expr::PointsInto(_, object) => {
                in_range("object", object.index(), self.objects.len())
            }
            Expr::Field(_, field) => in_range("field", field.index(), self.fields.len()),
            Expr::Closure(block, _) | Expr::IsClosureOf(_, block) => {
                in_range("block", block.index(), self.blocks.len())
            }
            _ => Ok(()),
        })
    }
}

impl Expr {
    /// Whether its value is the same for every task at every time.
    pub fn is_constant(&self) -> bool {
        use Expr::{CurrentQueue, Holds, Load, Local, OnMainThread, Specific};
        !self
            .subexpressions()
            .any(|part| matches!(part, Local(_) | Load(_) | CurrentQueue | Specific(_) | Holds(_) | OnMainThread))
    }
}

impl InvalidModel {
    fn within(self, part: &str) -> Self {
        Self(format!("{part}: {}", self.0))
    }
}

fn require(holds: bool, otherwise: &str) -> Checked {
    if holds { Ok(()) } else { Err(InvalidModel(otherwise.to_owned())) }
}

fn in_range(what: &str, index: usize, count: usize) -> Checked {
    if index < count { Ok(()) } else { Err(InvalidModel(format!("{what} {index} does not exist"))) }
}
