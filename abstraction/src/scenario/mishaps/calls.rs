//! The user's calls of the library's functions, with the variables that they name. Names only pick suspects.

use rustc_hash::FxHashMap;

use crate::bodies::{all_operands, leading_to};
use crate::ir::{Expr, NodeId};
use crate::scenario::{Index, variables};
use crate::site::Site;
use crate::source::Symbol;
use crate::symbols::symbol;

pub struct Calls<'c> {
    pub index: &'c Index<'c>,
    sites: FxHashMap<Symbol, Vec<Site>>,
}

impl<'c> Calls<'c> {
    pub fn new(index: &'c Index<'c>) -> Self {
        let (program, graph) = (index.stage.program, &index.summaries.contexts.graph);
        let mut sites = FxHashMap::<_, Vec<_>>::default();
        for frame in graph.ids().filter(|frame| graph[*frame].is_library && graph[*frame].id.index == 0) {
            let callers = graph.callers[frame].iter().filter(|caller| !graph[caller.frame].is_library);
            let name = program.function(graph[frame].id.function).name;
            sites.entry(name).or_default().extend(callers.map(|caller| graph.user_site(*caller)));
        }
        for own in sites.values_mut() {
            own.sort_unstable();
            own.dedup();
        }
        Self { index, sites }
    }

    pub fn of(&self, functions: &[&str]) -> Vec<Site> {
        functions.iter().filter_map(|name| self.sites.get(&symbol(name))).flatten().copied().collect()
    }

    /// The calls of these functions that name the variable which the site's call does.
    pub fn like(&self, site: Site, functions: &[&str]) -> Vec<Site> {
        self.of(functions).into_iter().filter(|other| self.name_one_variable(site, *other)).collect()
    }

    pub fn name_one_variable(&self, one: Site, other: Site) -> bool {
        let name = |site| self.variable(site).map(variables::bare);
        let is_in_scope = one.body.function == other.body.function || self.field(one).or(self.field(other)).is_some();
        is_in_scope && name(one).is_some() && name(one) == name(other)
    }

    /// The variable that the call's first operand reads.
    pub fn variable(&self, site: Site) -> Option<Symbol> {
        self.variable_in(site, all_operands(&self.index.stage.program.node(site).op).first()?)
    }

    pub fn variable_in(&self, site: Site, operand: &Expr) -> Option<Symbol> {
        variables::subject_in(&self.index.stage, site.body, operand)
    }

    /// As [`Self::variable`], if that is a field, a property or a global.
    pub fn field(&self, site: Site) -> Option<Symbol> {
        let locals = &self.index.stage.program.body(site.body).locals;
        self.variable(site).filter(|name| locals.iter().all(|local| local.name != Some(*name)))
    }

    /// The assignments to what the call names that release its old value. C does not count references by itself.
    pub fn overwrites(&self, site: Site) -> Vec<Site> {
        let program = self.index.stage.program;
        let mut writes = self.field(site).map(|name| variables::writes(self.index, name)).unwrap_or_default();
        writes.retain(|write| {
            let function = write.body.function;
            counts_references(&program.files()[program.file_of(function)].path)
                && !(write.body.index == 0 && program.function(function).initializes())
        });
        writes
    }

    /// Whether the nearest of these calls before the site is one of `wanted`, on every path through its body.
    pub fn always_follows(&self, site: Site, wanted: &[Site], others: &[Site]) -> bool {
        let body = self.index.stage.program.body(site.body);
        let is_among = |sites: &[Site], node: NodeId| sites.contains(&Site { body: site.body, node });
        let before = leading_to(body, &[site.node], |node| is_among(wanted, node));
        let is_other = |node: NodeId| node != site.node && is_among(others, node);
        !before.contains(crate::ir::ENTRY.index()) && !before.ones().map(NodeId::new).any(is_other)
    }
}

fn counts_references(path: &str) -> bool {
    [".m", ".mm", ".swift"].iter().any(|extension| path.ends_with(extension))
}
