//! Which bodies hold each name, and in which roles. That is known before any body is parsed.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::ir::FunctionId;
use crate::program::Program;
use crate::source::Symbol;
use crate::syntax::Roles;

pub struct Mentions {
    /// For each name, its number.
    names: FxHashMap<Symbol, u32>,
    /// Where the mentions of each name start in the two lists below.
    starts: Vec<u32>,
    functions: Vec<FunctionId>,
    roles: Vec<Roles>,
}

impl Mentions {
    pub fn new(program: &Program) -> Self {
        let definitions =
            || (0..program.functions.len()).map(FunctionId::new).filter_map(|id| Some((id, program.definition(id)?)));
        let (mut names, mut starts) = (FxHashMap::default(), Vec::new());
        let mut numbers = Vec::with_capacity(definitions().map(|(_, definition)| definition.mentions.len()).sum());
        for name in definitions().flat_map(|(_, definition)| &definition.mentions) {
            let number = *names.entry(*name).or_insert_with(|| {
                starts.push(0);
                starts.len() as u32 - 1
            });
            starts[number as usize] += 1;
            numbers.push(number);
        }
        // Each count becomes the end of its range, and then falls to the start as the range is filled from behind.
        starts.push(0);
        (1..starts.len()).for_each(|number| starts[number] += starts[number - 1]);
        let (mut functions, mut roles) = (vec![FunctionId(0); numbers.len()], vec![Roles::default(); numbers.len()]);
        let all = definitions().flat_map(|(id, definition)| definition.roles.iter().map(move |roles| (id, *roles)));
        for (number, mention) in numbers.iter().rev().zip(all.rev()) {
            starts[*number as usize] -= 1;
            let at = starts[*number as usize] as usize;
            (functions[at], roles[at]) = mention;
        }
        Self { names, starts, functions, roles }
    }

    /// The functions whose bodies hold this identifier, in order, which is also the order of their files.
    pub fn of(&self, name: Symbol) -> &[FunctionId] {
        &self.functions[self.range(name)]
    }

    /// Those, and beside them how each uses it.
    pub fn with_roles(&self, name: Symbol) -> (&[FunctionId], &[Roles]) {
        let range = self.range(name);
        (&self.functions[range.clone()], &self.roles[range])
    }

    /// The functions that use the name in one of these roles.
    pub fn in_role(&self, name: Symbol, wanted: Roles) -> impl Iterator<Item = FunctionId> + Clone {
        let (functions, roles) = self.with_roles(name);
        functions.iter().zip(roles).filter(move |(_, roles)| roles.meets(wanted)).map(|(function, _)| *function)
    }

    pub fn has(&self, function: FunctionId, name: Symbol) -> bool {
        self.of(name).binary_search(&function).is_ok()
    }

    pub fn has_in_role(&self, function: FunctionId, name: Symbol, wanted: Roles) -> bool {
        let (functions, roles) = self.with_roles(name);
        functions.binary_search(&function).is_ok_and(|at| roles[at].meets(wanted))
    }

    /// Keeps the functions that use the name in one of these roles.
    pub fn keep_users(&self, functions: &mut Vec<FunctionId>, name: Symbol, wanted: Roles) {
        let (Some(first), Some(last)) = (functions.iter().min(), functions.iter().max()) else { return };
        // They usually lie close together, and the users all over the tree.
        let (users, roles) = self.with_roles(name);
        let near = users.partition_point(|user| user < first)..users.partition_point(|user| user <= last);
        let (users, roles) = (&users[near.clone()], &roles[near]);
        functions.retain(|function| users.binary_search(function).is_ok_and(|at| roles[at].meets(wanted)));
    }

    fn range(&self, name: Symbol) -> Range<usize> {
        let start = |number: u32| self.starts[number as usize] as usize;
        self.names.get(&name).map_or(0..0, |number| start(*number)..start(number + 1))
    }
}
