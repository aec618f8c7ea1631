//! The machinery of Hindley-Milner inference, for any set of type constructors `C`.
//!
//! Types form a graph in a union-find table: unifying two makes them one node, so a type that doubles thirty times
//! is still thirty nodes. Each variable has a *level*, the depth of the declaration that it belongs to. A variable
//! may be generalised when its declaration ends, unless unification has pulled it out to a lower level.

use std::ops::Range;
use std::rc::Rc;

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits::{LARGE_TYPE_WORK, SMALL_TYPE_PARTS, TYPE_PARTS, deeper};

/// A node in [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Type(u32);

pub(crate) type Level = u32;

/// A type variable from an annotation. It stands for any type, so it does not unify with a particular one.
#[derive(Clone, Debug)]
pub(crate) struct Rigid {
    pub(crate) name: Rc<str>,
    /// The lowest level that it may be pulled out to.
    pub(crate) lowest_level: Level,
    /// The number of its declaration, if it may turn out to be the same as a variable of another declaration.
    pub(crate) declaration: Option<u32>,
}

impl Rigid {
    /// Two variables of one declaration, such as `a` and `b` in `a -> b`, have to stay different.
    fn may_unify_with(&self, other: &Rigid) -> bool {
        match (self.declaration, other.declaration) {
            (Some(own), Some(other)) => own != other,
            _ => false,
        }
    }
}

/// What is known about a type.
pub(crate) enum View<'a, C> {
    Variable(Option<&'a Rigid>),
    Applied(C, &'a [Type]),
}

/// A polymorphic type: each use replaces the `generics` in `body`.
#[derive(Clone, Debug)]
pub(crate) struct Scheme {
    pub(crate) generics: Vec<Type>,
    pub(crate) body: Type,
}

impl Scheme {
    /// The scheme of a value that has just this one type.
    pub(crate) fn monomorphic(body: Type) -> Scheme {
        Scheme { generics: Vec::new(), body }
    }
}

/// Why two types cannot be made equal.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Clash {
    Different,
    /// This rigid variable would have to be one particular type.
    Rigid(Type),
    /// This rigid variable would be used outside its declaration.
    Escapes(Type),
    /// A type would contain itself.
    Infinite,
    /// This type would have to be one whose values can be compared.
    NoEquality(Type),
    TooLarge,
}

/// Whether the values of a type with some constructor can be compared.
#[derive(Clone, Copy)]
pub(crate) enum Equality {
    Never,
    Always,
    IfArgumentsHaveIt,
}

/// A type has more than [`TYPE_PARTS`] parts, or large types have used up [`LARGE_TYPE_WORK`].
#[derive(Debug)]
pub(crate) struct TooLarge;

enum Node<C> {
    Variable(Level, Option<Box<Rigid>>),
    /// The range is the part of [`Types::arguments`] that holds its arguments.
    Applied(C, Range<u32>),
}

/// All types of one run of inference.
pub(crate) struct Types<C> {
    /// Maps each type to the node that says most about it.
    sets: InPlaceUnificationTable<Type>,
    nodes: Vec<Node<C>>,
    arguments: Vec<Type>,
    /// For each node, the number of the last search that visited it. So a new search need not clear anything.
    visited: Vec<u32>,
    /// The number of the current search.
    search: u32,
    /// How many parts of large types all searches have visited.
    work: usize,
    equality: fn(C) -> Equality,
    /// The nodes that have to allow comparison.
    compared: FxHashSet<Type>,
}

impl<C> Default for Types<C> {
    fn default() -> Self {
        Self::with_equality(|_| Equality::Always)
    }
}

impl<C> Types<C> {
    /// For a language that has [equality types](Self::require_equality).
    pub(crate) fn with_equality(equality: fn(C) -> Equality) -> Self {
        Self {
            sets: InPlaceUnificationTable::default(),
            nodes: Vec::new(),
            arguments: Vec::new(),
            visited: Vec::new(),
            search: 0,
            work: 0,
            equality,
            compared: FxHashSet::default(),
        }
    }
}

impl<C: Copy + Eq> Types<C> {
    pub(crate) fn variable(&mut self, level: Level) -> Type {
        self.add(Node::Variable(level, None))
    }

    pub(crate) fn rigid(&mut self, level: Level, rigid: Rigid) -> Type {
        self.add(Node::Variable(level, Some(Box::new(rigid))))
    }

    pub(crate) fn apply(&mut self, constructor: C, arguments: &[Type]) -> Type {
        let start = self.arguments.len() as u32;
        self.arguments.extend(arguments);
        self.add(Node::Applied(constructor, start..self.arguments.len() as u32))
    }

    fn add(&mut self, node: Node<C>) -> Type {
        let new = Type(self.nodes.len() as u32);
        self.nodes.push(node);
        self.visited.push(0);
        self.sets.new_key(new)
    }

    /// The one node that stands for `ty` and everything unified with it.
    pub(crate) fn resolve(&mut self, ty: Type) -> Type {
        self.sets.probe_value(ty)
    }

    pub(crate) fn view(&mut self, ty: Type) -> View<'_, C> {
        let ty = self.resolve(ty);
        match &self.nodes[ty.0 as usize] {
            Node::Variable(_, rigid) => View::Variable(rigid.as_deref()),
            Node::Applied(constructor, range) => {
                View::Applied(*constructor, &self.arguments[range.start as usize..range.end as usize])
            }
        }
    }

    /// The constructor and arguments of `ty`, unless it is a variable.
    pub(crate) fn split(&mut self, ty: Type) -> Option<(C, Vec<Type>)> {
        match self.view(ty) {
            View::Variable(_) => None,
            View::Applied(constructor, arguments) => Some((constructor, arguments.to_vec())),
        }
    }

    pub(crate) fn is_variable(&mut self, ty: Type) -> bool {
        matches!(self.view(ty), View::Variable(_))
    }

    /// The variables in `ty`, in the order in which they occur.
    pub(crate) fn variables_in(&mut self, ty: Type) -> Result<Vec<Type>, TooLarge> {
        let mut parts = self.parts(ty)?;
        parts.retain(|part| matches!(self.nodes[part.0 as usize], Node::Variable(..)));
        Ok(parts)
    }

    /// Makes two types equal.
    pub(crate) fn unify(&mut self, a: Type, b: Type) -> Result<(), Clash> {
        let a = self.resolve(a);
        let b = self.resolve(b);
        match (&self.nodes[a.0 as usize], &self.nodes[b.0 as usize]) {
            _ if a == b => Ok(()),
            (&Node::Variable(level, None), _) => self.bind(a, level, b),
            (_, &Node::Variable(level, None)) => self.bind(b, level, a),
            (Node::Variable(level, Some(x)), Node::Variable(_, Some(y))) if x.may_unify_with(y) => {
                self.bind(a, *level, b)
            }
            (Node::Variable(..), _) => Err(Clash::Rigid(a)),
            (_, Node::Variable(..)) => Err(Clash::Rigid(b)),
            (Node::Applied(c, xs), Node::Applied(d, ys)) if c == d && xs.len() == ys.len() => {
                for (x, y) in xs.clone().zip(ys.clone()) {
                    deeper(|| self.unify(self.arguments[x as usize], self.arguments[y as usize]))?;
                }
                self.sets.union(a, b);
                Ok(())
            }
            _ => Err(Clash::Different),
        }
    }

    /// Makes `variable` stand for `ty`. One walk does the occurs check, and pulls the variables of `ty` out to `level`.
    fn bind(&mut self, variable: Type, level: Level, ty: Type) -> Result<(), Clash> {
        for part in self.parts(ty).map_err(|TooLarge| Clash::TooLarge)? {
            match &mut self.nodes[part.0 as usize] {
                _ if part == variable => return Err(Clash::Infinite),
                Node::Variable(_, Some(rigid)) if level < rigid.lowest_level => return Err(Clash::Escapes(part)),
                Node::Variable(other, _) => *other = level.min(*other),
                Node::Applied(..) => {}
            }
        }
        if self.compared.contains(&variable) {
            self.require_equality(ty)?;
        }
        self.sets.union(variable, ty);
        Ok(())
    }

    /// Requires that values of `ty` can be compared. Its variables keep that constraint, and so do their copies.
    pub(crate) fn require_equality(&mut self, ty: Type) -> Result<(), Clash> {
        let ty = self.resolve(ty);
        if !self.compared.contains(&ty)
            && let Some((constructor, arguments)) = self.split(ty)
        {
            match (self.equality)(constructor) {
                Equality::Never => return Err(Clash::NoEquality(ty)),
                Equality::Always => {}
                Equality::IfArgumentsHaveIt => {
                    for argument in arguments {
                        deeper(|| self.require_equality(argument))?;
                    }
                }
            }
        }
        self.compared.insert(ty);
        Ok(())
    }

    /// Whether one of a scheme's generics has to be an [equality type](Self::require_equality).
    pub(crate) fn is_compared(&self, generic: Type) -> bool {
        self.compared.contains(&generic)
    }

    /// Makes generic the variables in `body` that belong to `level` or deeper, in the order in which they occur.
    pub(crate) fn generalise(&mut self, body: Type, level: Level) -> Result<Scheme, TooLarge> {
        let mut generics = self.parts(body)?;
        generics.retain(|part| matches!(self.nodes[part.0 as usize], Node::Variable(own, _) if own >= level));
        Ok(Scheme { generics, body })
    }

    /// A copy of the scheme's body, and the new variables that replace its generics in it.
    pub(crate) fn instantiate(&mut self, scheme: &Scheme, level: Level) -> Result<(Type, Vec<Type>), TooLarge> {
        if scheme.generics.is_empty() {
            return Ok((scheme.body, Vec::new()));
        }
        let fresh: Vec<_> = scheme.generics.iter().map(|_| self.variable(level)).collect();
        for (generic, &copy) in scheme.generics.iter().zip(&fresh) {
            if self.compared.contains(generic) {
                self.compared.insert(copy);
            }
        }
        let mut copies: FxHashMap<_, _> = scheme.generics.iter().copied().zip(fresh.iter().copied()).collect();
        for part in self.parts(scheme.body)? {
            let Some((constructor, mut arguments)) = self.split(part) else { continue };
            let mut changed = false;
            for argument in &mut arguments {
                if let Some(&copy) = copies.get(&self.resolve(*argument)) {
                    *argument = copy;
                    changed = true;
                }
            }
            if changed {
                copies.insert(part, self.apply(constructor, &arguments));
            }
        }
        let body = self.resolve(scheme.body);
        Ok((copies.get(&body).copied().unwrap_or(body), fresh))
    }

    /// The nodes in `ty`, each once, and each after its arguments.
    fn parts(&mut self, ty: Type) -> Result<Vec<Type>, TooLarge> {
        self.search += 1;
        let mut parts = Vec::new();
        let mut entered = 0;
        let mut pending = vec![Visit::Enter(ty)];
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Enter(ty) => {
                    let ty = self.resolve(ty);
                    if self.visited[ty.0 as usize] == self.search {
                        continue;
                    }
                    self.visited[ty.0 as usize] = self.search;
                    entered += 1;
                    self.count_work(entered)?;
                    pending.push(Visit::Leave(ty));
                    if let View::Applied(_, arguments) = self.view(ty) {
                        pending.extend(arguments.iter().rev().map(|&argument| Visit::Enter(argument)));
                    }
                }
                Visit::Leave(ty) => parts.push(ty),
            }
        }
        Ok(parts)
    }

    /// Enforces the limits on a search that has come to its part number `entered`.
    fn count_work(&mut self, entered: usize) -> Result<(), TooLarge> {
        if entered <= SMALL_TYPE_PARTS {
            return Ok(());
        }
        self.work += 1;
        if entered > TYPE_PARTS || self.work > LARGE_TYPE_WORK { Err(TooLarge) } else { Ok(()) }
    }
}

/// A step of a depth-first search that keeps its own stack.
enum Visit {
    Enter(Type),
    /// All arguments of this node have been visited.
    Leave(Type),
}

impl UnifyKey for Type {
    type Value = Type;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Type(index)
    }

    fn tag() -> &'static str {
        "Type"
    }
}

/// In `union(a, b)`, the node of `b` goes on to stand for both.
impl UnifyValue for Type {
    type Error = NoError;

    fn unify_values(_: &Self, second: &Self) -> Result<Self, NoError> {
        Ok(*second)
    }
}
