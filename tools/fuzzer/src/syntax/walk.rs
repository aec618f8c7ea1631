//! Visits the parts of a tree. A parent always comes before its children.

use std::slice;

use super::tree::*;

impl Expr {
    pub(crate) fn operands(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Prefix(_, operand) | ExprKind::Assign(_, operand) => slice::from_ref(operand),
            ExprKind::Binary(_, operands) | ExprKind::Tuple(operands) => &operands[..],
            ExprKind::Call(call) => &call.arguments,
            _ => &[],
        }
    }

    pub(crate) fn operands_mut(&mut self) -> &mut [Expr] {
        match &mut self.kind {
            ExprKind::Prefix(_, operand) | ExprKind::Assign(_, operand) => slice::from_mut(operand),
            ExprKind::Binary(_, operands) | ExprKind::Tuple(operands) => &mut operands[..],
            ExprKind::Call(call) => &mut call.arguments,
            _ => &mut [],
        }
    }

    /// The variable that it reads or assigns.
    pub(crate) fn place(&self) -> Option<&Place> {
        match &self.kind {
            ExprKind::Read(place) | ExprKind::Assign(place, _) => Some(place),
            _ => None,
        }
    }

    /// Itself, and all expressions inside it.
    pub(crate) fn descendants(&self) -> Vec<&Expr> {
        let mut found = Vec::new();
        let mut waiting = vec![self];
        while let Some(expr) = waiting.pop() {
            found.push(expr);
            waiting.extend(expr.operands().iter().rev());
        }
        found
    }

    /// Unlike the other walks, this has the children first, so that what `change` puts in is not changed again.
    pub(crate) fn rewrite(&mut self, change: &mut impl FnMut(&mut Expr)) {
        for operand in self.operands_mut() {
            operand.rewrite(change);
        }
        change(self);
    }
}

impl Stmt {
    /// Its own expression, and none of the statements inside it.
    pub(crate) fn expression(&self) -> Option<&Expr> {
        match self {
            Stmt::Declare(Variable { value, .. }) | Stmt::Return(value) => value.as_ref(),
            Stmt::Expr(expr) | Stmt::If(expr, ..) | Stmt::While(expr, _) | Stmt::For { condition: expr, .. } => {
                Some(expr)
            }
            Stmt::Block(_) => None,
        }
    }

    pub(crate) fn expression_mut(&mut self) -> Option<&mut Expr> {
        match self {
            Stmt::Declare(Variable { value, .. }) | Stmt::Return(value) => value.as_mut(),
            Stmt::Expr(expr) | Stmt::If(expr, ..) | Stmt::While(expr, _) | Stmt::For { condition: expr, .. } => {
                Some(expr)
            }
            Stmt::Block(_) => None,
        }
    }

    /// The lists of statements directly inside it.
    pub(crate) fn blocks(&self) -> Vec<&Vec<Stmt>> {
        match self {
            Stmt::If(_, body, None) | Stmt::While(_, body) => vec![&body.statements],
            Stmt::If(_, then, Some(otherwise)) => vec![&then.statements, &otherwise.statements],
            Stmt::For { start, step, body, .. } => vec![start, &body.statements, step],
            Stmt::Block(statements) => vec![statements],
            Stmt::Declare(_) | Stmt::Expr(_) | Stmt::Return(_) => Vec::new(),
        }
    }

    pub(crate) fn blocks_mut(&mut self) -> Vec<&mut Vec<Stmt>> {
        match self {
            Stmt::If(_, body, None) | Stmt::While(_, body) => vec![&mut body.statements],
            Stmt::If(_, then, Some(otherwise)) => vec![&mut then.statements, &mut otherwise.statements],
            Stmt::For { start, step, body, .. } => vec![start, &mut body.statements, step],
            Stmt::Block(statements) => vec![statements],
            Stmt::Declare(_) | Stmt::Expr(_) | Stmt::Return(_) => Vec::new(),
        }
    }
}

impl Function {
    /// Its body, and every list of statements in that.
    pub(crate) fn blocks(&self) -> Vec<&Vec<Stmt>> {
        let mut found = Vec::new();
        let mut waiting = vec![&self.body];
        while let Some(block) = waiting.pop() {
            found.push(block);
            waiting.extend(block.iter().flat_map(Stmt::blocks).rev());
        }
        found
    }

    /// In the order of [`blocks`](Self::blocks).
    pub(crate) fn rewrite_blocks(&mut self, change: &mut impl FnMut(&mut Vec<Stmt>)) {
        let mut waiting = vec![&mut self.body];
        while let Some(block) = waiting.pop() {
            change(block);
            waiting.extend(block.iter_mut().flat_map(Stmt::blocks_mut).rev());
        }
    }

    pub(crate) fn statements(&self) -> impl Iterator<Item = &Stmt> {
        self.blocks().into_iter().flatten()
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.statements().filter_map(Stmt::expression).flat_map(Expr::descendants)
    }

    pub(crate) fn rewrite_expressions(&mut self, change: &mut impl FnMut(&mut Expr)) {
        self.rewrite_blocks(&mut |block| {
            for expr in block.iter_mut().filter_map(Stmt::expression_mut) {
                expr.rewrite(change);
            }
        });
    }

    pub(crate) fn locals(&self) -> impl Iterator<Item = &Variable> {
        self.statements().filter_map(|statement| match statement {
            Stmt::Declare(variable) => Some(variable),
            _ => None,
        })
    }
}

impl Item {
    pub(crate) fn expressions(&self) -> Vec<&Expr> {
        match self {
            Item::Global(variable) => variable.value.iter().flat_map(Expr::descendants).collect(),
            Item::Function(function) => function.expressions().collect(),
        }
    }

    pub(crate) fn rewrite_expressions(&mut self, change: &mut impl FnMut(&mut Expr)) {
        match self {
            Item::Global(Variable { value: Some(value), .. }) => value.rewrite(change),
            Item::Global(_) => {}
            Item::Function(function) => function.rewrite_expressions(change),
        }
    }

    /// The global itself, or the parameters and locals.
    pub(crate) fn variables(&self) -> Vec<&Variable> {
        match self {
            Item::Global(variable) => vec![variable],
            Item::Function(function) => function.parameters.iter().chain(function.locals()).collect(),
        }
    }

    /// In the order of [`variables`](Self::variables).
    pub(crate) fn rewrite_variables(&mut self, change: &mut impl FnMut(&mut Variable)) {
        let function = match self {
            Item::Global(variable) => return change(variable),
            Item::Function(function) => function,
        };
        function.parameters.iter_mut().for_each(&mut *change);
        function.rewrite_blocks(&mut |block| {
            for statement in block {
                if let Stmt::Declare(variable) = statement {
                    change(variable);
                }
            }
        });
    }
}

impl Program {
    /// Each with the index of its item.
    pub(crate) fn functions(&self) -> impl Iterator<Item = (usize, &Function)> {
        self.items.iter().enumerate().filter_map(|(index, item)| match item {
            Item::Function(function) => Some((index, function)),
            Item::Global(_) => None,
        })
    }

    pub(crate) fn functions_mut(&mut self) -> impl Iterator<Item = &mut Function> {
        self.items.iter_mut().filter_map(|item| match item {
            Item::Function(function) => Some(function),
            Item::Global(_) => None,
        })
    }

    /// Each with the index of its item.
    pub(crate) fn globals(&self) -> impl Iterator<Item = (usize, &Variable)> {
        self.items.iter().enumerate().filter_map(|(index, item)| match item {
            Item::Global(variable) => Some((index, variable)),
            Item::Function(_) => None,
        })
    }

    pub(crate) fn blocks(&self) -> impl Iterator<Item = &Vec<Stmt>> {
        self.functions().flat_map(|(_, function)| function.blocks())
    }

    pub(crate) fn rewrite_blocks(&mut self, change: &mut impl FnMut(&mut Vec<Stmt>)) {
        for function in self.functions_mut() {
            function.rewrite_blocks(change);
        }
    }

    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.items.iter().flat_map(Item::expressions)
    }

    pub(crate) fn rewrite_expressions(&mut self, change: &mut impl FnMut(&mut Expr)) {
        for item in &mut self.items {
            item.rewrite_expressions(change);
        }
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.items.iter().flat_map(Item::variables)
    }

    pub(crate) fn rewrite_variables(&mut self, change: &mut impl FnMut(&mut Variable)) {
        for item in &mut self.items {
            item.rewrite_variables(change);
        }
    }

    /// Of all functions and variables.
    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.functions().map(|(_, function)| &function.name).chain(self.variables().map(|variable| &variable.name))
    }
}
