//! Which modules of a crate name each other, read from its tokens.
//!
//! A module may use what its parents declare. Siblings, files and folders alike, must have an
//! order. A module is used by whoever takes a name from it, even one that it only passes on. Tests are left out.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use proc_macro2::{Delimiter, TokenStream, TokenTree};

type ItemPath = Vec<String>;

#[derive(Default)]
struct Module {
    /// What each name that it imports stands for, as written.
    imports: BTreeMap<String, ItemPath>,
    globs: Vec<ItemPath>,
    declared: BTreeSet<String>,
    /// Every path that it imports or spells out.
    mentions: Vec<ItemPath>,
}

fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == word)
}

impl Module {
    fn scan(&mut self, tokens: TokenStream) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let rest = &tokens[at + 1..];
            let len_of = |is_part: &dyn Fn(&TokenTree) -> bool| {
                rest.iter().take_while(|t| is_part(t)).count()
            };
            at += 1 + match token {
                TokenTree::Group(group) => {
                    self.scan(group.stream());
                    0
                }
                TokenTree::Ident(word) => match word.to_string().as_str() {
                    "mod" if is_word(rest.first(), "tests") => 2,
                    "use" if !is_word(rest.first(), "<") => {
                        let len = len_of(&|token| !is_word(Some(token), ";"));
                        self.import(&[], &rest[..len]);
                        len
                    }
                    "struct" | "enum" | "trait" | "fn" | "const" | "static" | "type" => {
                        self.declared.extend(rest.first().map(TokenTree::to_string));
                        0
                    }
                    start @ ("crate" | "super") if is_word(rest.first(), ":") => {
                        let len =
                            len_of(&|t| matches!(t, TokenTree::Ident(_)) || is_word(Some(t), ":"));
                        let words =
                            rest[..len].iter().map(TokenTree::to_string).filter(|w| w != ":");
                        self.mentions.push([start.into()].into_iter().chain(words).collect());
                        len
                    }
                    _ => 0,
                },
                _ => 0,
            };
        }
    }

    fn import(&mut self, prefix: &[String], tokens: &[TokenTree]) {
        for tree in tokens.split(|token| is_word(Some(token), ",")).filter(|tree| !tree.is_empty())
        {
            let mut halves = tree.split(|token| is_word(Some(token), "as"));
            let (tree, alias) = (halves.next().unwrap(), halves.next());
            let words = tree.iter().filter(|token| matches!(token, TokenTree::Ident(_)));
            let words = words.map(TokenTree::to_string).filter(|word| word != "self");
            let path: ItemPath = prefix.iter().cloned().chain(words).collect();
            match tree.last() {
                Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Brace => {
                    self.import(&path, &group.stream().into_iter().collect::<Vec<_>>());
                    continue;
                }
                Some(TokenTree::Punct(_)) => self.globs.push(path.clone()),
                _ => {
                    let name = alias.map(|alias| alias[0].to_string()).or(path.last().cloned());
                    self.imports.insert(name.unwrap_or_default(), path.clone());
                }
            }
            self.mentions.push(path);
        }
    }
}

pub struct Crate(BTreeMap<ItemPath, Module>);

impl Crate {
    /// Every file beside and below `root`, each as the module that its path says.
    pub fn read(root: &Path) -> Self {
        let mut modules = Self(BTreeMap::new());
        modules.read_folder(root.parent().unwrap(), &[]);
        modules
    }

    fn read_folder(&mut self, folder: &Path, parent: &[String]) {
        for entry in std::fs::read_dir(folder).unwrap() {
            let file = entry.unwrap().path();
            let name = file.file_stem().unwrap().to_string_lossy().into_owned();
            let is_parent = ["lib", "main", "mod"].contains(&name.as_str());
            let path = [parent, &[name.clone()][..usize::from(!is_parent)]].concat();
            if file.is_dir() && name != "bin" {
                self.read_folder(&file, &path);
            } else if file.extension().is_some_and(|end| end == "rs") && name != "tests" {
                let tokens = std::fs::read_to_string(file).unwrap().parse().unwrap();
                self.0.entry(path).or_default().scan(tokens);
            }
        }
    }

    /// The modules that `path` leads through from `module`: each that re-exports it, and last the one
    /// that declares it, unless that is outside the crate.
    fn trail(&self, module: &[String], path: &[String], hops: usize) -> Vec<ItemPath> {
        let mut home = module.to_vec();
        for (at, word) in path.iter().enumerate() {
            let child = [&home[..], std::slice::from_ref(word)].concat();
            let Some(here) = self.0.get(&home) else { return Vec::new() };
            if word == "crate" {
                home.clear();
            } else if word == "super" {
                home.pop();
            } else if self.0.contains_key(&child) {
                home = child;
            } else if let Some(target) = here.imports.get(word).filter(|_| hops < 16) {
                let rest = self.trail(&home, &[target, &path[at + 1..]].concat(), hops + 1);
                return [vec![home], rest].concat();
            } else if at == 0 {
                return Vec::new();
            } else {
                let mut sources =
                    here.globs.iter().filter_map(|glob| self.trail(&home, glob, hops + 1).pop());
                let source = sources.find(|source| self.0[source].declared.contains(word));
                return [home].into_iter().chain(source).collect();
            }
        }
        vec![home]
    }

    /// Each cycle among siblings, as `a > b > a`.
    pub fn cycles(&self) -> Vec<String> {
        let mut uses: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for (user, module) in &self.0 {
            for used in module.mentions.iter().flat_map(|path| self.trail(user, path, 0)) {
                if let Some(fork) = user.iter().zip(&used).position(|(a, b)| a != b) {
                    uses.entry(user[..=fork].join("::"))
                        .or_default()
                        .insert(used[..=fork].join("::"));
                }
            }
        }
        let mut cycles = Vec::new();
        for start in uses.keys() {
            let (mut trails, mut seen) = (vec![vec![start.as_str()]], BTreeSet::new());
            while let Some(trail) = trails.pop() {
                for next in uses.get(trail[trail.len() - 1]).into_iter().flatten() {
                    if next == start {
                        cycles.push(format!("{} > {start}", trail.join(" > ")));
                    } else if next > start && seen.insert(next) {
                        trails.insert(0, [&trail[..], &[next.as_str()]].concat());
                    }
                }
            }
        }
        cycles
    }
}
