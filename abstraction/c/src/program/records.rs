//! Structs and C++ classes.

use rustc_hash::FxHashSet;

use super::{FunctionKind, Program, Ty, Viewpoint, files_of, virtual_selector};
use crate::ir::{ClassId, FunctionId};
use crate::source::Symbol;
use crate::syntax::{Index, Record, Signature};

/// A member function, with or without a body in the tree.
#[derive(Debug)]
pub(crate) struct MemberFunction {
    pub signature: Signature,
    pub body: Option<FunctionId>,
}

impl Program<'_> {
    pub(super) fn name_records<'i>(&mut self, index: &'i Index) -> Vec<(ClassId, &'i Record)> {
        let mut records = Vec::new();
        for (file, declarations) in files_of(index) {
            for record in &declarations.records {
                let at = Viewpoint { file, scope: record.scope };
                // The branches of an undecided `#if` may each define it.
                let known = self.record_names.all(record.name).iter().rev().take_while(|entry| entry.at.file == file);
                let known = known.filter(|entry| entry.at == at).map(|entry| entry.item).next();
                let class = known.unwrap_or_else(|| {
                    let class = self.add_class(record.name, Some(record.span), true);
                    let scope = record.scope.map(|outer| format!("{outer}::{}", record.name).as_str().into());
                    self.class_mut(class).members.scope = scope.or(Some(record.name));
                    self.record_names.insert(record.name, at, false, class);
                    self.layout.closed_scopes.insert(record.name.as_str());
                    class
                });
                records.push((class, record));
            }
        }
        records
    }

    pub(super) fn link_records(&mut self, records: &[(ClassId, &Record)]) {
        for &(class, record) in records {
            let from = Viewpoint { file: record.span.file, scope: record.scope };
            for base in &record.bases {
                if let Ty::Record(base) = self.resolve(base, from)
                    && !self.with_bases(base).contains(&class)
                {
                    self.inherit(class, base);
                    self.class_mut(class).members.bases.push(base);
                }
            }
        }
        for &(class, record) in records {
            for field in record.fields.iter().filter(|field| !field.is_static) {
                self.add_field(class, field.clone());
            }
        }
    }

    /// Whether one struct is the other, or holds it by value.
    pub(super) fn holds(&self, outer: ClassId, inner: ClassId) -> bool {
        self.held_by(outer).contains(&inner)
    }

    /// The struct, and all that it holds by value or inherits from.
    fn held_by(&self, outer: ClassId) -> FxHashSet<ClassId> {
        let (mut waiting, mut seen) = (vec![outer], FxHashSet::default());
        while let Some(class) = waiting.pop() {
            if seen.insert(class) {
                let class = self.class(class);
                let members =
                    class.fields.iter().filter_map(|own| if let Ty::Record(id) = own.ty { Some(id) } else { None });
                waiting.extend(members.chain(class.members.bases.iter().copied()));
            }
        }
        seen
    }

    /// Whether a pointer to a class counts as an object is known only once the member functions are.
    pub(super) fn finish_fields(&mut self) {
        for class in 0..self.classes.len() {
            let is_plain = self.classes[class].is_cpp && !self.has_behaviour(ClassId::new(class));
            for position in 0..self.classes[class].fields.len() {
                let field = &self.classes[class].fields[position];
                let declared = self.erase_variable(&field.ty, &field.variable);
                let field = &mut self.classes[class].fields[position];
                field.declared = declared;
                field.publicly_writable = is_plain;
            }
        }
    }

    pub(crate) fn record_named(&self, name: Symbol, from: Viewpoint) -> Option<ClassId> {
        self.record_names.find(&self.layout, name, from).map(|entry| entry.item)
    }

    /// The class that a member function belongs to. None if its qualifier is a namespace.
    pub(super) fn owner_of(&self, signature: &Signature) -> Option<ClassId> {
        let (file, scope) = (signature.name_span.file, signature.scope);
        let candidates = self.record_names.all(signature.owner?);
        let nearest = |needs_scope: bool| {
            self.layout.folders.nearest(
                file,
                candidates,
                |entry| entry.at.file,
                |near| {
                    let fitting =
                        near.iter().rev().filter(|entry| !needs_scope || self.class(entry.item).members.scope == scope);
                    fitting.max_by_key(|entry| self.layout.preference(file, entry.at.file))
                },
            )
        };
        nearest(true).or_else(|| nearest(false)).map(|entry| entry.item)
    }

    /// Whether it is more than a plain struct.
    pub(crate) fn has_behaviour(&self, class: ClassId) -> bool {
        self.ancestors(class).any(|class| !self.class(class).members.functions.is_empty())
    }

    /// The class, then all that it inherits from, nearest first.
    #[doc(hidden)]
    pub fn with_bases(&self, class: ClassId) -> Vec<ClassId> {
        if !self.class(class).is_cpp {
            return self.ancestors(class).collect();
        }
        let mut found = vec![class];
        let mut next = 0;
        while let Some(&class) = found.get(next) {
            for base in &self.class(class).members.bases {
                if !found.contains(base) {
                    found.push(*base);
                }
            }
            next += 1;
        }
        found
    }

    /// The overload of a member function that takes this many arguments, or any if the count is not known.
    pub(crate) fn member_function(
        &self,
        class: ClassId,
        name: Symbol,
        count: Option<usize>,
    ) -> Option<&MemberFunction> {
        self.with_bases(class).into_iter().find_map(|class| {
            let overloads = self.class(class).members.functions.iter().filter(|own| own.signature.name == name);
            overloads.filter(|own| accepts(&own.signature, count)).min_by_key(|own| own.body.is_none())
        })
    }

    /// The constructor that the source declares for this many arguments.
    pub(crate) fn constructor(&self, class: ClassId, count: usize) -> Option<&MemberFunction> {
        let own = self.class(class);
        let fits = |member: &&MemberFunction| {
            let copies = matches!(&member.signature.parameters[..], [only] if only.declared.name == Some(own.name));
            let is_trivial = member.body.is_none() && (copies || count == 0);
            member.signature.name == own.name && accepts(&member.signature, Some(count)) && !is_trivial
        };
        own.members.functions.iter().filter(fits).min_by_key(|member| member.body.is_none())
    }

    /// The destructor or the default constructor, if it has a body.
    pub(crate) fn special_member(&self, class: ClassId, kind: FunctionKind) -> Option<FunctionId> {
        let takes_nothing = |id| self.definition(id).is_none_or(|own| accepts(&own.signature, Some(0)));
        self.class(class).methods.iter().copied().find(|&id| self.function(id).kind == kind && takes_nothing(id))
    }

    /// Whether making or destroying a value of the type runs code, its own or that of a base or member.
    #[doc(hidden)]
    pub fn runs_code(&self, ty: &Ty, kind: FunctionKind) -> bool {
        let class = match ty {
            Ty::Array(inner, _) => return self.runs_code(inner, kind),
            Ty::Record(class) => *class,
            _ => return false,
        };
        self.held_by(class).into_iter().any(|held| self.special_member(held, kind).is_some())
    }

    /// Whether a subclass in the tree answers a call of this member function in its own way.
    pub(crate) fn may_be_overridden(&self, class: ClassId, name: Symbol) -> bool {
        let overrides = |&(other, _): &(ClassId, bool)| other != class && self.is_subclass(other, class);
        self.is_virtual(class, name) && self.implementers(virtual_selector(name)).iter().any(overrides)
    }
}

pub(super) fn accepts(signature: &Signature, count: Option<usize>) -> bool {
    let required = signature.parameters.iter().take_while(|parameter| !parameter.has_default).count();
    count.is_none_or(|count| count >= required && (count <= signature.parameters.len() || signature.variadic))
}
