//! The rooms of docs/code-map.md: none imports one above it, and no two files import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use syn::visit::{self, Visit};

/// From the bottom up. Rooms on one floor do not import each other either.
const FLOORS: &[&[&str]] = &[
    &["support"],
    &["civic", "geo", "mac"],
    &["convey", "input", "place", "status"],
    &["wire", "site_map", "call"],
    &["protocol", "tables"],
    &["tracker", "client"],
    &["net"],
    &["publish", "hook"],
    &["daemon"],
    &["cli"],
];

type Name = Vec<String>;

/// What one file says, outside its tests.
#[derive(Default)]
struct File {
    children: Vec<String>,
    /// What it has brought in with `use`, under each name.
    used: BTreeMap<String, Name>,
    paths: Vec<Name>,
}

impl File {
    fn take(&mut self, prefix: &[String], tree: &syn::UseTree) {
        let with = |last: &syn::Ident| [prefix, &[last.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.take(&with(&path.ident), &path.tree),
            syn::UseTree::Group(group) => {
                group.items.iter().for_each(|tree| self.take(prefix, tree))
            }
            syn::UseTree::Glob(_) => self.paths.push(prefix.to_vec()),
            syn::UseTree::Name(syn::UseName { ident }) if ident == "self" => {
                self.used
                    .insert(prefix.last().unwrap().clone(), prefix.to_vec());
            }
            syn::UseTree::Name(syn::UseName {
                ident: name @ ident,
            })
            | syn::UseTree::Rename(syn::UseRename {
                ident,
                rename: name,
                ..
            }) => {
                self.used.insert(name.to_string(), with(ident));
            }
        }
    }
}

impl Visit<'_> for File {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        let is_for_tests = |attribute: &syn::Attribute| {
            let condition = attribute.meta.require_list();
            condition.is_ok_and(|list| list.tokens.to_string().contains("test"))
        };
        if !module.attrs.iter().any(is_for_tests) {
            self.children.push(module.ident.to_string());
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.take(&[], &item.tree);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(
                path.segments
                    .iter()
                    .map(|segment| segment.ident.to_string())
                    .collect(),
            );
        }
        visit::visit_path(self, path);
    }
}

struct Tree(BTreeMap<Name, File>);

impl Tree {
    fn read() -> Self {
        let (mut files, mut pending) = (BTreeMap::new(), vec![Name::new()]);
        while let Some(name) = pending.pop() {
            let stem = Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("src")
                .join(name.join("/"));
            let places = [
                stem.join("lib.rs"),
                stem.join("mod.rs"),
                stem.with_extension("rs"),
            ];
            let mut file = File::default();
            file.visit_file(
                &syn::parse_file(
                    &places
                        .iter()
                        .find_map(|path| fs::read_to_string(path).ok())
                        .unwrap(),
                )
                .unwrap(),
            );
            pending.extend(
                file.children
                    .iter()
                    .map(|child| [&name[..], std::slice::from_ref(child)].concat()),
            );
            files.insert(name, file);
        }
        Self(files)
    }

    /// The file that defines what `path` means in `at`, past any re-exports. For another crate's, that is `at`.
    fn home(&self, at: &[String], path: &[String]) -> Name {
        let (file, Some((first, rest))) = (&self.0[at], path.split_first()) else {
            return at.to_vec();
        };
        match (first.as_str(), file.used.get(first)) {
            ("crate", _) => self.home(&[], rest),
            ("super", _) => self.home(&at[..at.len() - 1], rest),
            ("self", _) => self.home(at, rest),
            _ if file.children.contains(first) => self.home(&[at, &path[..1]].concat(), rest),
            (_, Some(origin)) if origin[0] != *first => self.home(at, &[origin, rest].concat()),
            _ => at.to_vec(),
        }
    }

    fn imports(&self) -> BTreeSet<(Name, Name)> {
        let of_file = |(name, file): (&Name, &File)| -> Vec<(Name, Name)> {
            file.used
                .values()
                .chain(&file.paths)
                .map(|path| (name.clone(), self.home(name, path)))
                .collect()
        };
        let imports: BTreeSet<_> = self
            .0
            .iter()
            .flat_map(of_file)
            .filter(|(from, to)| from != to)
            .collect();
        assert!(
            imports.len() > 500,
            "only {} imports were found",
            imports.len()
        );
        imports
    }
}

fn show<'a>(imports: impl Iterator<Item = &'a (Name, Name)>) -> Vec<String> {
    imports
        .map(|(from, to)| format!("{} imports {}", from.join("/"), to.join("/")))
        .collect()
}

#[test]
fn no_import_runs_upward() {
    let floor = |name: &Name| match name.first() {
        Some(room) => FLOORS
            .iter()
            .position(|rooms| rooms.contains(&room.as_str()))
            .expect(room),
        None => FLOORS.len(),
    };
    let imports = Tree::read().imports();
    let upward = show(
        imports
            .iter()
            .filter(|(from, to)| from.first() != to.first() && floor(to) >= floor(from)),
    );
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_two_files_import_each_other() {
    let imports = Tree::read().imports();
    let mutual = show(
        imports
            .iter()
            .filter(|(from, to)| from < to && imports.contains(&(to.clone(), from.clone()))),
    );
    assert!(mutual.is_empty(), "{mutual:#?}");
}
