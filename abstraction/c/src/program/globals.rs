//! Global variables, statics and enumerators.

use std::sync::OnceLock;

use dispatchlint_solvers::id_type;

use super::{Function, Global, Origin, Program, Ty, Viewpoint, files_of};
use crate::ir::{ClassId, Expr, FunctionId, GlobalId, Type};
use crate::source::{FileId, Gap, Symbol};
use crate::syntax::{Code, Enum, Index, Variable};

/// The statics of each body have a range of ids to themselves, so no id depends on the order of lowering.
const STATICS_PER_FUNCTION: usize = 512;

id_type!(
    /// An initialiser that may fold to a number or a string.
    ConstantId
);

/// What a name outside any body stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Named {
    Global(GlobalId),
    /// A constant, or else zero, plus an offset.
    Enumerator(Option<ConstantId>, i64),
}

pub(crate) struct Constant {
    pub code: Code,
    pub at: Viewpoint,
    /// Its value if it has one, and the length of the longest chain of constants that it depends on.
    pub folded: OnceLock<(Option<Expr>, usize)>,
}

/// How a global outside any body is declared.
pub struct GlobalSource {
    /// Its definitions: several if the branches of an undecided `#if` each have one.
    pub variables: Vec<Variable>,
    pub at: Viewpoint,
    /// Without its dimensions.
    pub ty: Ty,
    pub dimensions: Vec<Option<ConstantId>>,
    pub constant: Option<ConstantId>,
    pub code: Option<FunctionId>,
    /// The internal failure, if reading its initial cells met one.
    pub failure: OnceLock<Gap>,
}

/// A static inside a body.
#[derive(Debug)]
pub(crate) struct Static {
    pub global: Global,
    pub cells: Vec<(Expr, Expr)>,
    pub thread_local: bool,
}

impl Program<'_> {
    /// The globals outside any body.
    pub fn file_globals(&self) -> impl Iterator<Item = GlobalId> + use<> {
        self.globals.keys()
    }

    #[doc(hidden)]
    pub fn global_source(&self, id: GlobalId) -> &GlobalSource {
        &self.globals[id].1
    }

    /// The internal failures in the initial cells that have been asked for so far.
    #[doc(hidden)]
    pub fn initialiser_failures(&self) -> impl Iterator<Item = &Gap> {
        self.globals.iter().filter_map(|(_, source)| source.failure.get())
    }

    #[doc(hidden)]
    pub fn is_thread_local(&self, id: GlobalId) -> bool {
        match self.body_static(id) {
            Some(own) => own.thread_local,
            None => self.global_source(id).variables.iter().any(|variable| variable.declared.thread_local),
        }
    }

    pub(crate) fn constant(&self, id: ConstantId) -> &Constant {
        &self.constants[id]
    }

    /// A global or enumerator, unless a function of that name is nearer.
    pub(crate) fn value_named(&self, name: Symbol, from: Viewpoint) -> Option<Named> {
        let closeness = |file| self.layout.closeness(from.file, file);
        let value = self.value_names.find(&self.layout, name, from)?;
        let function = self.function_names.find(&self.layout, name, from);
        function.is_none_or(|function| closeness(function.at.file) <= closeness(value.at.file)).then_some(value.item)
    }

    /// A static member of one of a class's bases.
    pub(crate) fn inherited_value(&self, class: ClassId, name: Symbol, from: Viewpoint) -> Option<Named> {
        let mut scopes = self.with_bases(class).into_iter().skip(1).map(|base| self.class(base).members.scope);
        scopes.find_map(|scope| self.value_named(name, Viewpoint { scope, ..from }))
    }

    /// The id of a function's static at this position. None if it has too many.
    pub(crate) fn static_id(&self, function: FunctionId, position: usize) -> Option<GlobalId> {
        let id = self.globals.len() + function.index() * STATICS_PER_FUNCTION + position;
        u32::try_from(id).ok().filter(|_| position < STATICS_PER_FUNCTION).map(GlobalId)
    }

    /// The inverse of [`Self::static_id`]. None for a global outside any body.
    pub(crate) fn static_position(&self, id: GlobalId) -> Option<(FunctionId, usize)> {
        let offset = id.index().checked_sub(self.globals.len())?;
        Some((FunctionId::new(offset / STATICS_PER_FUNCTION), offset % STATICS_PER_FUNCTION))
    }

    pub(super) fn body_static(&self, id: GlobalId) -> Option<&Static> {
        self.static_position(id).map(|(function, position)| &self.output(function).statics[position])
    }

    pub(super) fn erase_variable(&self, ty: &Ty, variable: &Variable) -> Type {
        if variable.dimensions.is_empty() { self.erase(ty) } else { Type::Aggregate(None) }
    }

    pub(super) fn link_globals(&mut self, index: &Index) {
        let mut declarations_only = Vec::new();
        for (file, declarations) in files_of(index) {
            for variable in &declarations.globals {
                if variable.is_extern && variable.initialiser.is_none() {
                    declarations_only.push((variable.clone(), false));
                } else {
                    self.define_global(variable.clone(), true);
                }
            }
            for record in &declarations.records {
                for member in record.fields.iter().filter(|field| field.is_static) {
                    let member = Variable { scope: Some(record.name), is_static: false, ..member.clone() };
                    declarations_only.push((member, true));
                }
            }
            for declared in &declarations.enums {
                self.add_enumerators(file, declared);
            }
        }
        for (variable, defined) in declarations_only {
            let name =
                variable.scope.map_or(variable.name, |scope| format!("{scope}::{}", variable.name).as_str().into());
            let from = variable.span.file.into();
            if self.value_names.find_where(&self.layout, name, from, |entry| !entry.file_local).is_none() {
                self.define_global(variable, defined);
            }
        }
        for id in self.file_globals() {
            self.link_initialiser(id);
        }
    }

    fn define_global(&mut self, variable: Variable, defined: bool) {
        let at = Viewpoint { file: variable.span.file, scope: variable.scope };
        let mut same_file = self.value_names.in_file(variable.name, at.file).iter().rev();
        if let Some(Named::Global(known)) = same_file.find(|entry| entry.at == at).map(|entry| entry.item) {
            // A tentative definition yields to one with an initialiser.
            let variables = &mut self.globals[known].1.variables;
            if variable.initialiser.is_some() {
                variables.retain(|earlier| earlier.initialiser.is_some());
                variables.push(variable);
            }
            return;
        }
        let ty = self.resolve(&variable.declared, at);
        let is_huge = variable.initialiser.as_ref().is_some_and(Code::is_data);
        let global = Global {
            name: variable.name,
            declared: self.erase_variable(&ty, &variable),
            constant: variable.declared.constant,
            is_static: variable.is_static,
            defined: defined && !is_huge,
            span: variable.span,
        };
        self.value_names.insert(variable.name, at, variable.is_static, Named::Global(self.globals.next_key()));
        let dimensions = self.add_dimensions(&variable, at);
        let (variables, failure) = (vec![variable], OnceLock::new());
        self.globals
            .push((global, GlobalSource { variables, at, ty, dimensions, constant: None, code: None, failure }));
    }

    fn link_initialiser(&mut self, id: GlobalId) {
        let (global, source) = &self.globals[id];
        let initialiser = source.variables[0].initialiser.as_ref();
        let is_scalar = !matches!(global.declared, Type::Aggregate(_)) && source.ty != Ty::Float;
        let folds = global.constant && is_scalar && source.variables.len() == 1;
        if self.needs_code(source) {
            let span = initialiser.map_or(global.span, |code| code.span);
            let display = format!("the initialiser of {}", global.name);
            self.functions.push(Function::made_up(global.name, display, span, Origin::Initialiser(id)));
            self.globals[id].1.code = Some(FunctionId::new(self.functions.len() - 1));
        }
        let source = &self.globals[id].1;
        if let Some(code) = source.variables[0].initialiser.clone().filter(|_| folds) {
            self.globals[id].1.constant = Some(self.add_constant(code, source.at));
        }
    }

    /// Judges by the text, since parsing every initialiser would slow linking down.
    fn needs_code(&self, source: &GlobalSource) -> bool {
        let variable = &source.variables[0];
        let text = variable.initialiser.as_ref().map_or("", |code| {
            let file = &self.files[code.span.file].text;
            file.get(code.span.start as usize..code.span.end as usize).unwrap_or_default()
        });
        let is_number = matches!(source.ty, Ty::Integer { .. } | Ty::Float | Ty::Bool);
        let is_dynamic = match source.ty {
            Ty::Record(class) if !self.class(class).methods.is_empty() => true,
            Ty::Foreign(..) => false,
            _ => !(is_number && variable.declared.constant) && (text.contains(['(', '[']) || text.starts_with("new ")),
        };
        (text.contains('^') && !is_number) || (is_dynamic && self.layout.may_be_cpp(source.at.file))
    }

    pub(super) fn add_dimensions(&mut self, variable: &Variable, at: Viewpoint) -> Vec<Option<ConstantId>> {
        variable.dimensions.iter().map(|size| Some(self.add_constant(size.clone()?, at))).collect()
    }

    fn add_constant(&mut self, code: Code, at: Viewpoint) -> ConstantId {
        self.constants.push_and_get_key(Constant { code, at, folded: OnceLock::new() })
    }

    fn add_enumerators(&mut self, file: FileId, declared: &Enum) {
        let at = Viewpoint { file, scope: declared.name };
        let (mut base, mut offset) = (None, 0);
        for enumerator in &declared.enumerators {
            if let Some(code) = &enumerator.value {
                (base, offset) = (Some(self.add_constant(code.clone(), at)), 0);
            }
            let value = Named::Enumerator(base, offset);
            if !declared.scoped {
                self.value_names.insert(enumerator.name, file.into(), true, value);
            }
            if declared.name.is_some() && self.layout.may_be_cpp(file) {
                self.value_names.insert(enumerator.name, at, true, value);
            }
            offset += 1;
        }
        self.layout.closed_scopes.extend(declared.name.map(|name| name.as_str()));
    }

    #[doc(hidden)]
    pub fn may_be_cpp(&self, file: FileId) -> bool {
        self.layout.may_be_cpp(file)
    }

    #[doc(hidden)]
    pub fn may_be_objc(&self, file: FileId) -> bool {
        self.layout.may_be_objc(file)
    }
}
