//! Where a whole program starts: what runs at load, and `main`.

use dispatchlint_solvers::id_type;

use super::solver::Solver;
use super::{InstanceId, Value, Values};
use crate::ir::FunctionId;
use crate::program::FunctionKind;

id_type!(RootId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Root {
    pub instance: InstanceId,
    pub caller: Caller,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    /// It is the `main` of a whole program.
    Program,
    /// It runs before `main`, on the main thread.
    Loader,
}

impl Solver<'_> {
    pub fn add_roots(&mut self, mains: &[FunctionId], loaders: &[FunctionId]) {
        for main in mains {
            self.add_root(*main, Caller::Program);
        }
        self.settle_calls();
        for loader in loaders {
            self.add_root(*loader, Caller::Loader);
        }
        self.settle_calls();
    }

    fn add_root(&mut self, id: FunctionId, caller: Caller) {
        let function = self.program.function(id);
        let class = function.class.filter(|_| function.kind == FunctionKind::ClassMethod);
        let receiver =
            class.map_or_else(Values::unknown, |class| Value::Address(self.flow.heap.class_object(class)).into());
        let instance = self.specialize(None, id, receiver, &[]);
        self.run(instance, None);
        self.flow.roots.push(Root { instance, caller });
    }
}
