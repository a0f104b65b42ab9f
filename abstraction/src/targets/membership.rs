//! Which targets each file belongs to: by the configuration, else by the project's files, else by convention.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::description::{Files, Product};
use super::tree::{Path, Tree};
use super::{Kind, conventions};
use crate::front_end::FrontEnd;
use crate::project::{Evidence, Target};
use crate::source::FileId;

pub(super) struct Membership {
    products: Vec<Product>,
    /// For each file, the products that give it its kind.
    owners: TiVec<FileId, Vec<usize>>,
}

impl Membership {
    pub fn new(
        program: &dyn FrontEnd,
        tree: &Tree,
        mut described: Vec<Product>,
        configured: &[(String, Kind)],
    ) -> Self {
        let mut membership = Self { products: Vec::new(), owners: ti_vec![Vec::new(); program.files().len()] };
        let mut configured: Vec<_> = configured.iter().map(|(path, kind)| (tree.locate(path), *kind, path)).collect();
        configured.sort_by_key(|(path, kind, _)| (Reverse(path.depth()), *kind));
        for (path, kind, name) in configured {
            let files = tree.at(&path).iter().copied().collect();
            membership.add(vec![Product::new(name.clone(), kind, Evidence::Configuration, files)]);
        }
        let mains = conventions::mains(program);
        for tool in described.iter_mut().filter(|product| product.kind == Kind::Program) {
            if mains.iter().any(|(file, kind)| *kind == Kind::App && tool.files.contains(file)) {
                tool.kind = Kind::App;
            }
        }
        // A pattern for a library's sources often takes in its tests too.
        let suites = conventions::test_suites(program);
        for product in described.iter_mut().filter(|product| product.kind != Kind::Test) {
            product.files.retain(|file| !suites.contains(file));
        }
        membership.add(described);
        let tests = conventions::tests(program, tree, &suites, &membership.unclaimed(tree));
        membership.add(tests);
        let executables = conventions::executables(program, tree, &mains, &membership.unclaimed(tree));
        membership.add(executables);
        membership.adopt_neighbours(tree);
        membership.add(Vec::from_iter(conventions::product(tree, Kind::Library, membership.unclaimed(tree))));
        membership
    }

    /// The built-in models count as a library.
    pub fn kind(&self, file: FileId) -> Kind {
        self.owners(file).next().map_or(Kind::Library, |product| product.kind)
    }

    /// Whether only conventions say what the file is for.
    pub fn is_undescribed(&self, file: FileId) -> bool {
        self.owners(file).all(|product| product.evidence == Evidence::Convention)
    }

    pub fn owners(&self, file: FileId) -> impl Iterator<Item = &Product> {
        self.owners[file].iter().map(|product| &self.products[*product])
    }

    pub fn summary(&self) -> Vec<Target> {
        let mut counts: BTreeMap<_, usize> = BTreeMap::new();
        for product in self.owners.iter().flatten().map(|product| &self.products[*product]) {
            *counts.entry((product.kind, &product.name, &product.evidence)).or_default() += 1;
        }
        let targets = counts.into_iter();
        targets
            .map(|((kind, name, evidence), files)| Target {
                name: name.clone(),
                kind,
                evidence: evidence.clone(),
                files,
            })
            .collect()
    }

    fn unclaimed(&self, tree: &Tree) -> Files {
        tree.files().iter().copied().filter(|file| self.owners[*file].is_empty()).collect()
    }

    /// Gives each file that has no owner yet to those of the products that build it and have the first kind.
    fn add(&mut self, mut products: Vec<Product>) {
        let first = self.products.len();
        products.sort_by_key(|product| product.kind);
        for product in products {
            for file in &product.files {
                let owners = &mut self.owners[*file];
                if owners.first().is_none_or(|known| *known >= first && self.products[*known].kind == product.kind) {
                    owners.push(self.products.len());
                }
            }
            self.products.push(product);
        }
    }

    /// Projects seldom list an app's headers, and never list dead code. Such a file goes with the nearest files that a
    /// target builds, if it lies beside them or inside that target's project.
    fn adopt_neighbours(&mut self, tree: &Tree) {
        let mut nearby: FxHashMap<(Path, bool), Option<usize>> = FxHashMap::default();
        let mut owner_near = |folder: Path, is_own: bool| {
            *nearby.entry((folder.clone(), is_own)).or_insert_with(|| {
                let is_beside = |file: &FileId| is_own && tree.path(*file).parent() == folder;
                let is_inside = |product: &Product| product.home.as_ref().is_some_and(|home| home.holds(&folder));
                let mut built: BTreeMap<(bool, usize), usize> = BTreeMap::new();
                for file in tree.at(&folder) {
                    for owner in &self.owners[*file] {
                        let product = &self.products[*owner];
                        let is_listed = matches!(product.evidence, Evidence::File(_));
                        if is_listed && (is_beside(file) || is_inside(product) && product.kind != Kind::Test) {
                            *built.entry((is_beside(file), *owner)).or_default() += 1;
                        }
                    }
                }
                let rank = |((is_beside, owner), files): &((bool, usize), usize)| {
                    (!is_beside, self.products[*owner].kind, Reverse(*files), &self.products[*owner].name)
                };
                built.into_iter().min_by_key(rank).map(|((_, owner), _)| owner)
            })
        };
        let mut adopted = Vec::new();
        for file in self.unclaimed(tree) {
            let owner = tree.path(file).folders().enumerate().find_map(|(up, folder)| owner_near(folder, up == 0));
            adopted.extend(owner.map(|owner| (file, owner)));
        }
        for (file, owner) in adopted {
            self.owners[file].push(owner);
        }
    }
}
