//! Types `e.name` and `e->name`: fields of lists and tuples, and members and methods of objects.
//!
//! What a name selects depends on the type of `e`. If that is not known yet the decision waits until the end of the
//! group, and if it is still not known then, the class is chosen by the name. If the program cannot be typed that way,
//! [`retry`](crate::spl::retry) tries again with another [`Postpone`] policy.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use ssm_source::Diagnostic;

use super::messages::Reason;
use super::{CLASS_LEVEL, Checker, Con, GLOBAL_LEVEL};
use crate::spl::load::Origin;
use crate::spl::syntax::ast::*;
use crate::unify::{Scheme, Type, View};

/// What an `e.name` or `e->name` has turned out to mean.
#[derive(Clone, Copy, Debug)]
pub(in crate::spl) enum Selection {
    Field(Field),
    Member(VarId),
    Method(FnId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::spl) enum Field {
    Head,
    Tail,
    First,
    Second,
}

const FIELDS: [(&str, Field); 4] =
    [("hd", Field::Head), ("tl", Field::Tail), ("fst", Field::First), ("snd", Field::Second)];

/// One `e.name` or `e->name`.
pub(super) struct Access<'a> {
    expr: ExprId,
    name: &'a Name,
    /// The type of the object: that of `e`, or what it points to.
    object: Type,
    /// The call, if this is what it calls.
    call: Option<ExprId>,
    /// The type of the call, or else of the selection.
    result: Type,
    /// The declaration that it stands in, and the class of that.
    owner: Item,
    class: Option<ClassId>,
}

/// What tells the class of an object.
#[derive(Clone, Copy)]
enum Evidence {
    KnownType,
    /// Only one class has the member.
    UniqueName,
    /// The class whose method this is has the member.
    OwnClass,
}

/// The order in which evidence is tried, the surest first. Some kinds come twice, because one decision can reveal the
/// class of an object that was passed over before.
const EVIDENCE_ORDER: [Evidence; 5] =
    [Evidence::KnownType, Evidence::UniqueName, Evidence::UniqueName, Evidence::OwnClass, Evidence::KnownType];

/// When the choice of an object's class is left to the rest of the program. The function around it then cannot be
/// polymorphic in that object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::spl) enum Postpone {
    /// Only if the object's type belongs to a global, which is never polymorphic anyway.
    OnlyGlobals,
    /// Also if there is no [`Evidence`].
    WithoutEvidence,
    /// Also if the only evidence is [`Evidence::OwnClass`], which is just a guess.
    InsteadOfGuessing,
}

/// The accesses to objects whose class is not known yet, and what is needed to decide them.
pub(super) struct MemberLookup<'a> {
    /// For each name of a member or method, the classes that have it.
    owners: FxHashMap<Rc<str>, Vec<ClassId>>,
    /// The accesses that wait for the end of their group.
    undecided: Vec<Access<'a>>,
    /// The accesses that wait for the end of the program.
    postponed: Vec<Access<'a>>,
    policy: Postpone,
    /// Whether an access has come up that another policy would treat differently.
    policy_mattered: bool,
}

impl MemberLookup<'_> {
    pub(super) fn new(ast: &Ast, policy: Postpone) -> Self {
        let mut owners = FxHashMap::<_, Vec<_>>::default();
        for (id, class) in ast.classes.iter() {
            for &item in &class.items {
                owners.entry(ast.name(item).text.clone()).or_default().push(id);
            }
        }
        MemberLookup { owners, undecided: Vec::new(), postponed: Vec::new(), policy, policy_mattered: false }
    }

    pub(super) fn postponing_may_help(&self) -> bool {
        self.policy_mattered
    }
}

impl<'a> Checker<'a> {
    /// Types the selection `expr`, and the `call` of it if there is one.
    pub(super) fn select(&mut self, expr: ExprId, call: Option<ExprId>) -> Type {
        let (object, name, field) = match &self.ast.exprs[expr].kind {
            ExprKind::Arrow(pointer, name) => (self.pointer(*pointer, Reason::Arrow), name, None),
            ExprKind::Dot(object, name) => {
                let field = FIELDS.iter().find(|(text, _)| *text == &*name.text);
                (self.value(*object), name, field.map(|&(_, field)| (field, *object)))
            }
            _ => return self.fresh(),
        };
        if let Some(ExprKind::Call(_, args)) = call.map(|call| &self.ast.exprs[call].kind) {
            for &arg in args {
                self.value(arg);
            }
        }
        let access = Access { expr, name, object, call, result: self.void, owner: self.owner, class: self.class };
        match (self.typed.types.view(object), field) {
            (View::Applied(Con::Class(class), _), _) => self.member(&access, class),
            (_, Some((field, cell))) => self.field(&access, field, cell),
            (View::Variable(None), None) => {
                let result = self.fresh();
                self.members.undecided.push(Access { result, ..access });
                result
            }
            _ => self.not_an_object(&access),
        }
    }

    fn field(&mut self, access: &Access, field: Field, cell: ExprId) -> Type {
        let constructor = if matches!(field, Field::Head | Field::Tail) { Con::List } else { Con::Tuple };
        let parts = self.take_apart(constructor, access.object, self.span(cell), Reason::Field(&access.name.text));
        let ty = match field {
            Field::Head | Field::First => parts[0],
            Field::Second => parts[1],
            Field::Tail => self.apply(Con::List, &parts),
        };
        self.selected(access, Selection::Field(field), ty, None)
    }

    fn member(&mut self, access: &Access, class: ClassId) -> Type {
        let span = access.name.span;
        match self.names.class_items.get(&(class, access.name.text.clone())) {
            Some(&Item::Variable(member)) => {
                // The member's type is instantiated together with the class's, as if it were a function from it.
                let Scheme { generics, body } = self.typed.classes[class].clone();
                let body = self.function_type([body], self.typed.variables[member]);
                let (getter, _) = self.instantiate(&Scheme { generics, body }, span);
                let ty = self.fresh();
                let wanted = self.function_type([access.object], ty);
                self.require(getter, wanted, span, Reason::Plain);
                self.selected(access, Selection::Member(member), ty, None)
            }
            Some(&Item::Function(method)) => {
                let ty = self.use_function(method, access.expr);
                let passes_self = access.call.is_some_and(|call| self.ast.passes_self(call, method));
                let receiver = if passes_self { Some(self.apply(Con::Pointer, &[access.object])) } else { None };
                self.selected(access, Selection::Method(method), ty, receiver)
            }
            _ => {
                let class = &self.ast.classes[class];
                let error = Diagnostic::error(format!("`{}` has no member `{}`", class.name.text, access.name.text))
                    .at(span, "unknown member")
                    .also(class.name.span, "the class is declared here");
                let names = class.items.iter().map(|&item| &*self.ast.name(item).text);
                self.report_with_near_miss(error, &access.name.text, names);
                self.fresh()
            }
        }
    }

    /// Records what `access` selects, which has the type `ty`. Returns the type of the call, or else `ty`.
    fn selected(&mut self, access: &Access, selection: Selection, ty: Type, receiver: Option<Type>) -> Type {
        self.typed.selections.insert(access.expr, selection);
        self.typed.exprs[access.expr] = ty;
        match access.call {
            Some(call) => self.pass_arguments(ty, receiver, call),
            None => ty,
        }
    }

    fn not_an_object(&mut self, access: &Access) -> Type {
        let Name { text, span } = access.name;
        let found = self.describe(access.object);
        let error = Diagnostic::error(format!("{found} has no member `{text}`")).at(*span, "only objects have members");
        let is_dot = matches!(self.ast.exprs[access.expr].kind, ExprKind::Dot(..));
        let error = match self.typed.types.view(access.object) {
            View::Applied(Con::Pointer, _) if is_dot => error.hint(format!("through a pointer, write `->{text}`")),
            View::Applied(Con::List, _) => error.hint("the fields of a list are `.hd` and `.tl`"),
            View::Applied(Con::Tuple, _) => error.hint("the fields of a tuple are `.fst` and `.snd`"),
            _ => error,
        };
        self.report(error);
        self.fresh()
    }

    /// Decides the accesses that had to wait for the end of their group, or postpones them.
    pub(super) fn decide_selections(&mut self) {
        for access in self.decide_by_evidence() {
            // Only a variable that belongs to a global is left out of the generics at this level.
            let is_global = self.generalise(access.object, CLASS_LEVEL, access.name.span).generics.is_empty();
            if !is_global {
                self.members.policy_mattered = true;
            }
            if is_global || self.members.policy != Postpone::OnlyGlobals {
                self.postpone(access);
            } else {
                self.decide(&access);
            }
        }
    }

    /// Decides the waiting accesses for which there is [`Evidence`], and returns the rest.
    fn decide_by_evidence(&mut self) -> Vec<Access<'a>> {
        for evidence in EVIDENCE_ORDER {
            for access in std::mem::take(&mut self.members.undecided) {
                self.return_to(&access);
                if self.is_unknown(access.object) {
                    self.guess_class(&access, evidence);
                }
                if self.is_unknown(access.object) {
                    self.members.undecided.push(access);
                } else {
                    self.decide(&access);
                }
            }
        }
        std::mem::take(&mut self.members.undecided)
    }

    /// Makes the declaration that `access` stands in the current one again.
    fn return_to(&mut self, access: &Access) {
        self.owner = access.owner;
        self.class = access.class;
    }

    /// Whether `ty` can still become any type.
    fn is_unknown(&mut self, ty: Type) -> bool {
        matches!(self.typed.types.view(ty), View::Variable(None))
    }

    /// Lets any other function reveal the object's class. Meanwhile nothing that depends on it can be generalised.
    fn postpone(&mut self, access: Access<'a>) {
        let mut parts = vec![access.object, access.result];
        if let Some(ExprKind::Call(_, args)) = access.call.map(|call| &self.ast.exprs[call].kind) {
            parts.extend(args.iter().map(|&arg| self.typed.exprs[arg]));
        }
        // Unifying with a variable of the global level moves all variables in these types to that level.
        let global = self.typed.types.variable(GLOBAL_LEVEL);
        let all_parts = self.apply(Con::Hidden, &parts);
        self.require(global, all_parts, access.name.span, Reason::Plain);
        self.members.postponed.push(access);
    }

    /// Decides the accesses that had to wait for the end of the program.
    pub(super) fn decide_postponed(&mut self) {
        self.members.undecided = std::mem::take(&mut self.members.postponed);
        // Nothing is left to wait for, so guessing is allowed again.
        self.members.policy = Postpone::OnlyGlobals;
        for access in self.decide_by_evidence() {
            self.decide(&access);
        }
    }

    /// Types `access` with what is known about its object now. It is an error if that is not enough.
    fn decide(&mut self, access: &Access) {
        self.return_to(access);
        let found = match self.typed.types.view(access.object) {
            View::Applied(Con::Class(class), _) => self.member(access, class),
            View::Variable(None) => self.unknown_class(access),
            _ => self.not_an_object(access),
        };
        self.require(access.result, found, self.span(access.call.unwrap_or(access.expr)), Reason::Plain);
    }

    /// Gives an object of unknown type the class that `evidence` points to, if there is one.
    fn guess_class(&mut self, access: &Access, evidence: Evidence) {
        let Name { text, span } = access.name;
        let guess = match evidence {
            Evidence::KnownType => None,
            Evidence::UniqueName => self.only_class_with(text, self.owner),
            Evidence::OwnClass if self.members.policy == Postpone::InsteadOfGuessing => None,
            Evidence::OwnClass => {
                self.members.policy_mattered = true;
                self.class.filter(|&own| self.names.class_items.contains_key(&(own, text.clone())))
            }
        };
        if let Some(class) = guess {
            let object = self.class_type(class, *span);
            self.require(object, access.object, *span, Reason::Plain);
        }
    }

    fn unknown_class(&mut self, access: &Access) -> Type {
        let Name { text, span } = access.name;
        if let Some(&[first, second, ..]) = self.members.owners.get(text).map(Vec::as_slice) {
            let [first, second] = [first, second].map(|class| &self.ast.classes[class].name.text);
            let error = Diagnostic::error(format!("cannot tell whose `{text}` this is"))
                .at(*span, format!("both `{first}` and `{second}` have one"));
            self.report(error.hint("say which class you mean, with an annotation or a cast"));
        } else {
            let error = Diagnostic::error(format!("no class has a member `{text}`")).at(*span, "unknown member");
            let ast = self.ast;
            let members = ast.classes.iter().flat_map(|(_, class)| &class.items).map(|&item| &*ast.name(item).text);
            self.report_with_near_miss(error, text, members.chain(FIELDS.map(|(name, _)| name)));
        }
        self.fresh()
    }

    /// The one class with a member `name` that the code of `user` sees. The program's classes hide the library's.
    pub(super) fn only_class_with(&self, name: &str, user: Item) -> Option<ClassId> {
        let all = self.members.owners.get(name)?;
        let from = |origin| all.iter().copied().filter(move |&class| self.loaded.origin(Item::Class(class)) == origin);
        let own = self.loaded.origin(user);
        let origin = if from(own).next().is_some() { own } else { Origin::Library };
        let mut candidates = from(origin);
        match (candidates.next(), candidates.next()) {
            (Some(only), None) => Some(only),
            _ => None,
        }
    }
}
