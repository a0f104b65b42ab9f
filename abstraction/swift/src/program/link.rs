//! Reads all files, and joins each type with its extensions, superclasses and protocols.

use dispatchlint_ir::failure::catch_panic;
use dispatchlint_ir::front_end::FrontEnd;
use dispatchlint_ir::parallel::largest_first;
use dispatchlint_ir::source::{Defines, FileId, SourceFile, Symbol};

use rustc_hash::FxHashSet;

use super::lookup::module_folder;
use super::{Container, ContainerId, Member, MemberId, Nominal, Program, Scope, Storage, Ty, TypeId, TypeName};
use crate::syntax::declarations::{self, Access, ContainerKind, FileIndex, MemberKind};
use crate::syntax::{Extent, cut};

const LARGEST_FILE: usize = 64 << 20;
/// A type with more supertypes than this has only the nearest.
const LONGEST_LINEAGE: usize = 256;

fn index(file: &SourceFile, defines: &Defines) -> FileIndex {
    let read = (file.text.len() <= LARGEST_FILE).then(|| catch_panic("reading this file", || cut(&file.text, defines)));
    let whole = Extent { start: 0, end: file.text.len().try_into().unwrap_or(0) };
    read.and_then(Result::ok).unwrap_or_else(|| FileIndex { unread: vec![whole], ..FileIndex::default() })
}

/// `package` access is for other modules. Where none of the tree imports a module, those are outside, as clients are.
fn open_packages(sources: &[SourceFile], files: &mut [Option<FileIndex>]) {
    let imported: FxHashSet<Symbol> = files.iter().flatten().flat_map(|own| &own.imports).copied().collect();
    for (source, file) in sources.iter().zip(files) {
        let module = module_folder(&source.path).and_then(|folder| folder.rsplit('/').nth(1));
        let Some(file) =
            file.as_mut().filter(|_| module.is_some_and(|own| own != "Sources" && !imported.contains(&own.into())))
        else {
            continue;
        };
        let marks = file
            .containers
            .iter_mut()
            .map(|own| &mut own.marks)
            .chain(file.members.iter_mut().map(|own| &mut own.marks));
        marks
            .flat_map(|own| &mut own.modifiers)
            .filter(|own| **own == "package")
            .for_each(|own| *own = "public".into());
    }
}

impl<'a> Program<'a> {
    pub fn link(base: &'a dyn FrontEnd, defines: &'a Defines) -> Self {
        let read = |_, file: &SourceFile| file.is_swift().then(|| index(file, defines));
        let mut files = largest_first(base.files(), |file| file.text.len() >> 16, read);
        open_packages(base.files(), &mut files);
        let (containers, members, types, type_names, model_types, outside_types) = Default::default();
        let (free_members, members_by_name, cases, jobs, globals, classes, mentioned) = Default::default();
        let (functions, bridge) = (base.functions().to_vec(), super::bridge::Bridge::new(base));
        let mut program = Self {
            base,
            defines,
            files,
            containers,
            members,
            types,
            type_names,
            model_types,
            outside_types,
            free_members,
            members_by_name,
            cases,
            functions,
            jobs,
            globals,
            classes,
            bridge,
            renamed: super::renamed::Renamed::new(base),
            mentioned,
        };
        for file in 0..program.files.len() {
            program.add_file(FileId::new(file));
        }
        program.name_types();
        program.gather_members();
        program.link_supertypes();
        program.add_initialisers();
        program.number_cases();
        program.name_selectors();
        program.add_classes();
        program.add_functions();
        program.fill_classes();
        program
    }

    fn add_file(&mut self, file: FileId) {
        let Some(index) = &mut self.files[file.index()] else { return };
        let (containers, members) = (std::mem::take(&mut index.containers), std::mem::take(&mut index.members));
        let first = self.containers.len();
        let own = |position: usize| ContainerId(first + position);
        for written in containers {
            self.containers.push(Container { file, parent: written.parent.map(own), ty: TypeId(0), written });
            if self.containers[self.containers.len() - 1].written.kind != ContainerKind::Extension {
                self.declare_type(ContainerId(self.containers.len() - 1));
            }
        }
        for written in members {
            let container = written.container.map(own);
            self.add_member(written, file, container);
        }
    }

    pub(super) fn add_member(
        &mut self,
        written: declarations::Member,
        file: FileId,
        container: Option<ContainerId>,
    ) -> MemberId {
        let (id, around) = (MemberId(self.members.len()), container.map(|own| &self[own].written));
        let kind = around.map(|own| own.kind);
        let inherits_access = matches!(kind, Some(ContainerKind::Extension | ContainerKind::Protocol));
        let usual = around.filter(|_| inherits_access).and_then(|own| own.marks.access());
        let (inferred, parsed, signature) = Default::default();
        self.members.push(Member {
            scope: Scope { file, container, member: Some(id) },
            owner: None,
            access: written.marks.access().or(usual).unwrap_or(Access::Internal),
            is_static: written.marks.has("static") || written.marks.has("class") || written.kind == MemberKind::Case,
            is_model: self.base.is_built_in(file),
            is_requirement: kind == Some(ContainerKind::Protocol),
            selector: written.name,
            function: None,
            setter: None,
            storage: Storage::None,
            wrapper: None,
            memberwise: None,
            inferred,
            parsed,
            signature,
            written,
        });
        id
    }

    fn add_type(&mut self, name: Symbol, kind: ContainerKind, declaration: Option<ContainerId>) -> TypeId {
        let (lineage, members, inherits, nested, by_name) = Default::default();
        self.types.push(Nominal {
            name,
            kind,
            declaration,
            is_model: declaration.is_some_and(|own| self.base.is_built_in(self[own].file)),
            class: None,
            superclass: None,
            lineage,
            members,
            fields: None,
            has_subclasses: false,
            is_inherited: false,
            inherits,
            nested,
            by_name,
        });
        TypeId(self.types.len() - 1)
    }

    fn declare_type(&mut self, container: ContainerId) {
        let (name, kind) = (self[container].written.path[0], self[container].written.kind);
        let id = self.add_type(name, kind, Some(container));
        self.containers[container.0].ty = id;
        match self[container].parent {
            None if self[id].is_model => _ = self.model_types.insert(name, id),
            None => self.type_names.entry(name).or_default().push(TypeName::Nominal(id)),
            Some(_) => {}
        }
    }

    fn outside_type(&mut self, name: Symbol) -> TypeId {
        self.outside_types.get(&name).copied().unwrap_or_else(|| {
            let id = self.add_type(name, ContainerKind::Extension, None);
            self.outside_types.insert(name, id);
            id
        })
    }

    /// An extension may name a type that another extension declares, so the shorter paths go first.
    fn name_types(&mut self) {
        let mut inside = vec![Vec::new(); self.containers.len()];
        for id in self.member_ids() {
            let member = &self.members[id.0];
            if member.is(MemberKind::Alias) || member.is(MemberKind::AssociatedType) {
                match member.scope.container {
                    Some(container) => inside[container.0].push((member.written.name, TypeName::Alias(id))),
                    None => self.type_names.entry(member.written.name).or_default().push(TypeName::Alias(id)),
                }
            }
        }
        for container in self.containers.iter().filter(|own| own.written.kind != ContainerKind::Extension) {
            let entry = (container.written.path[0], TypeName::Nominal(container.ty));
            if let Some(parent) = container.parent {
                inside[parent.0].push(entry);
            }
        }
        let mut order: Vec<_> = (0..self.containers.len()).map(ContainerId).collect();
        order.sort_by_key(|id| (self[*id].written.kind == ContainerKind::Extension, self[*id].written.path.len()));
        for id in order {
            let Container { written, file, .. } = &self[id];
            if written.kind == ContainerKind::Extension {
                let name = written.path[written.path.len() - 1];
                let name = self.renamed.original_type(name).unwrap_or(name);
                let found = self.type_at(&written.path, Scope { file: *file, container: None, member: None });
                self.containers[id.0].ty = if let Ty::Nominal(own, _) = found { own } else { self.outside_type(name) };
            }
            let nested = &mut self.types[self.containers[id.0].ty.0].nested;
            for (name, named) in &inside[id.0] {
                nested.entry(*name).or_insert(*named);
            }
        }
    }

    fn gather_members(&mut self) {
        for id in self.member_ids() {
            if !self[id].is(MemberKind::Alias) && !self[id].is(MemberKind::AssociatedType) {
                self.enter_member(id);
            }
        }
        // What a protocol demands comes before its defaults.
        let members = &self.members;
        let lists = self.types.iter_mut().flat_map(|nominal| nominal.by_name.values_mut());
        lists.for_each(|list| list.sort_by_key(|id| (!members[id.0].is_requirement, members[id.0].is_model)));
    }

    pub(super) fn enter_member(&mut self, id: MemberId) {
        let (name, owner) = (self[id].written.name, self[id].scope.container.map(|own| self[own].ty));
        self.members[id.0].owner = owner;
        let Some(owner) = owner else { return self.free_members.entry(name).or_default().push(id) };
        self.types[owner.0].members.push(id);
        self.types[owner.0].by_name.entry(name).or_default().push(id);
        self.members_by_name.entry(name).or_default().push(id);
    }

    fn link_supertypes(&mut self) {
        for id in (0..self.containers.len()).map(ContainerId) {
            let (ty, scope) = (self[id].ty, Scope { container: self[id].parent, ..self.scope_of(id) });
            for (position, written) in self[id].written.inherits.clone().iter().enumerate() {
                let parent = match self.resolve(written, scope) {
                    Ty::Nominal(parent, _) => parent,
                    Ty::Outside(name) => self.outside_type(name),
                    _ => continue,
                };
                self.types[parent.0].is_inherited = true;
                if self[id].written.kind == ContainerKind::Class && position == 0 && self.may_be_class(parent) {
                    self.inherit(ty, parent);
                } else if self[parent].kind != ContainerKind::Struct {
                    self.types[ty.0].inherits.push(parent);
                }
            }
        }
        for id in self.type_ids() {
            let mut lineage: Vec<_> = self.ancestors(id).collect();
            let mut next = 0;
            while let Some(own) = lineage.get(next).filter(|_| lineage.len() < LONGEST_LINEAGE) {
                let parents = self[*own].inherits.iter().chain(&self[*own].superclass);
                parents.for_each(|parent| {
                    if !lineage.contains(parent) {
                        lineage.push(*parent);
                    }
                });
                next += 1;
            }
            self.types[id.0].lineage = lineage;
        }
    }

    /// The SDK's protocols are known by the endings that its naming rules give them.
    fn may_be_class(&self, id: TypeId) -> bool {
        let (own, endings) = (&self[id], ["able", "ible", "ing", "Delegate", "Protocol", "DataSource", "Error"]);
        let is_class = || {
            own.name == "ExpoAppDelegate"
                || own.name == "FlutterAppDelegate"
                || own.name.ends_with("URLProtocol")
                || !endings.iter().any(|ending| own.name.ends_with(ending)) && own.name != "ObservableObject"
        };
        let is_implemented =
            self.base_class(own.name, FileId(0)).is_some_and(|class| self.base.class(class).implemented);
        own.kind == ContainerKind::Class || own.kind == ContainerKind::Extension && (is_implemented || is_class())
    }

    fn inherit(&mut self, class: TypeId, parent: TypeId) {
        let above: Vec<_> = self.ancestors(parent).collect();
        if !above.contains(&class) && above.len() < LONGEST_LINEAGE {
            self.types[class.0].superclass = Some(parent);
            self.types[parent.0].has_subclasses = true;
        }
    }

    /// The type, then its superclasses.
    pub fn ancestors(&self, id: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(id), |own| self[*own].superclass).take(LONGEST_LINEAGE)
    }
}
