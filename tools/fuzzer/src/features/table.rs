//! The table of features: the things that a program can use, and that a compiler can get wrong or refuse.
//!
//! The order matters. Plain features come first and are tested first, and a bug is blamed on the last feature that its
//! small program has.

use super::{Dialects, Group, Row, Status};

macro_rules! features {
    ($($variant:ident $name:literal $group:ident $status:ident $dialects:ident [$($needs:ident)*] $description:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Feature { $($variant,)* }

        pub(super) const TABLE: &[Row] = &[$(Row {
            feature: Feature::$variant,
            name: $name,
            group: Group::$group,
            status: Status::$status,
            dialects: Dialects::$dialects,
            needs: &[$(Feature::$needs),*],
            description: $description,
        },)*];
    };
}

features! {
    // variant, name, group, status, dialects, the features that the generator needs for it, description
    Add "add" Arithmetic Common All [] "`+`";
    NestedOperators "nested-operators" Alone Common All [Add] "an operator inside an operand of another";
    Subtract "subtract" Arithmetic Common All [] "`-` between two operands";
    Negate "negate" Alone Common Spl [] "`-` before an operand";
    Multiply "multiply" Arithmetic Common All [] "`*`";
    LargeNumbers "large-numbers" Alone Common All [] "a number of 100 or more";
    Divide "divide" Arithmetic Common All [Subtract NestedOperators] "`/`";
    Remainder "remainder" Arithmetic Common All [Subtract NestedOperators] "`%`";

    If "if" Branches Common All [] "`if`";
    Else "else" Branches Common All [If] "`else`";
    Equal "equal" Comparisons Common All [If] "`==`";
    NotEqual "not-equal" Comparisons Common All [If] "`!=`";
    Less "less" Comparisons Common All [If] "`<`";
    Greater "greater" Comparisons Common All [If] "`>`";
    AtMost "at-most" Comparisons Common All [If] "`<=`";
    AtLeast "at-least" Comparisons Common All [If] "`>=`";
    Not "not" Logic Common Spl [If] "`!`";
    And "and" Logic Common All [If] "`&&`";
    Or "or" Logic Common All [If] "`||`";
    Xor "xor" Logic Common CSharp [If] "`^`";
    BoolEquality "bool-equality" Logic Common All [Equal NestedOperators] "`==` or `!=` on truth values";
    NestedIf "nested-if" Branches Common All [Else] "an `if` inside another";
    EmptyBlocks "empty-blocks" Branches Common All [Else] "an empty branch or loop";

    Locals "locals" Locals Common All [] "a local variable";
    Assignment "assignment" Locals Common Spl [Locals] "an assignment to a local variable";
    SeveralLocals "several-locals" Locals Common All [Locals] "a function with several local variables";

    Functions "functions" Calls Common All [] "a function besides `main`";
    Parameters "parameters" Calls Common All [Functions] "a parameter";
    Results "results" Calls Common All [Functions] "a function with a result";
    SeveralParameters "several-parameters" Calls Common All [Parameters] "a function with several parameters";
    ParameterAssignment "parameter-assignment" Locals Common All [Parameters] "an assignment to a parameter";
    NestedCalls "nested-calls" Calls Common All [Parameters Results] "a call from a function other than `main`";
    CallsInExpressions "calls-in-expressions" Calls Common All [Parameters Results Add] "a call inside a larger expression";
    IgnoredResults "ignored-results" Calls Common All [Results] "a call whose result is not used";
    ForwardUse "forward-use" Alone Common All [Functions] "a use of a function or global before its definition";
    EmptyFunctions "empty-functions" Alone Optional All [Functions] "a function without statements";
    FinalBranch "final-branch" Returns Common All [Else Results] "a function that ends in an `if` or a loop";
    EarlyReturn "early-return" Returns Common All [If Results] "a `return` before the end of a function";
    VoidReturn "void-return" Returns Optional Spl [Functions] "`return;`";
    Recursion "recursion" Calls Common All [NestedCalls Subtract Greater] "a function that calls itself";
    TailCalls "tail-calls" Calls Common All [Recursion EarlyReturn SeveralParameters] "a function that returns the result of calling itself";
    MutualRecursion "mutual-recursion" Calls Common All [Recursion ForwardUse] "functions that call each other";

    While "while" Loops Common All [Assignment Add Less] "`while`";
    For "for" Loops Common CSharp [Locals Add Less] "`for`";
    NestedLoops "nested-loops" Loops Common All [While SeveralLocals] "a loop inside another";
    ReturnInLoop "return-in-loop" Returns Common All [While EarlyReturn] "a `return` inside a loop";

    Globals "globals" Globals Optional All [] "a global variable";
    GlobalAssignment "global-assignment" Globals Optional Spl [Globals] "an assignment to a global";
    SeveralGlobals "several-globals" Globals Optional All [Globals] "several global variables";
    GlobalInitialisers "global-initialisers" Globals Optional Spl [SeveralGlobals] "a global that is initialised from another";
    LateGlobals "late-globals" Globals Optional All [Globals Functions] "a global that is declared after a function";

    Tuples "tuples" Data Common Spl [Locals] "a tuple";
    TupleFields "tuple-fields" Data Common Spl [Tuples] "`.fst` or `.snd`";
    Lists "lists" Data Common Spl [Locals] "a list";
    IsEmpty "is-empty" Data Common Spl [Lists If] "`isEmpty`";
    ListFields "list-fields" Data Common Spl [Lists] "`.hd` or `.tl`";
    FieldChains "field-chains" Data Common Spl [ListFields] "several fields in a row, as in `x.tl.hd`";
    NestedData "nested-data" Data Common Spl [FieldChains TupleFields] "a list or tuple inside another";
    TupleEquality "tuple-equality" DataEquality Common Spl [Tuples Equal] "`==` or `!=` on tuples";
    ListEquality "list-equality" DataEquality Common Spl [Lists Equal] "`==` or `!=` on lists";
    TupleStores "tuple-stores" Stores Common Spl [TupleFields] "an assignment to `.fst` or `.snd`";
    ListStores "list-stores" Stores Common Spl [FieldChains] "an assignment to `.hd` or `.tl`";

    Char "char" Characters Optional Spl [Equal Less] "Char";
    SpecialChars "special-chars" Characters Optional Spl [Char] "a Char that is no letter or digit";
    Var "var" Inference Optional SplAfter2015 [Locals] "a variable that is declared with `var`";
    NoSignatures "no-signatures" Inference Optional SplAfter2015 [Parameters Results] "a function without a signature";
    Polymorphism "polymorphism" Polymorphism Optional Spl [SeveralParameters Results If] "a polymorphic function";
    PolymorphicComparison "polymorphic-comparison" Polymorphism Optional Spl [Polymorphism Equal] "a comparison at a type variable";
    Hiding "hiding" Hiding Optional Spl [GlobalAssignment Assignment Functions] "a local variable that hides a global";
    ParameterHiding "parameter-hiding" Hiding Optional Spl [Globals Parameters] "a parameter that hides a global";

    PrintSeveral "print-several" Alone Common CSharp [] "`print` with several arguments";
    NestedAssignment "nested-assignment" Alone Common CSharp [SeveralLocals] "an assignment whose value is used";
    ExpressionStatements "expression-statements" Alone Common CSharp [Add] "a statement that only computes a value";
    LateDeclarations "late-declarations" Declarations Optional All [SeveralLocals] "a declaration after a statement";
    BlockDeclarations "block-declarations" Declarations Optional All [SeveralLocals If] "a declaration inside a block";
    ReusedNames "reused-names" Declarations Optional All [BlockDeclarations] "one name for variables in two blocks of a function";
    Blocks "blocks" Alone Common TypeFirst [] "a block that is a statement by itself";
    NoBraces "no-braces" Alone Common TypeFirst [NestedIf] "a branch or loop without braces";

    ArithmeticPrecedence "arithmetic-precedence" Precedence Common All [Multiply Divide Remainder] "arithmetic without parentheses";
    PrefixPrecedence "prefix-precedence" Precedence Common Spl [NestedOperators Negate Not And] "`-x` or `!x` as an operand, without parentheses";
    ComparisonPrecedence "comparison-precedence" Precedence Common All [NestedOperators Less Equal And] "a comparison next to another operator, without parentheses";
    ComparisonChains "comparison-chains" Precedence Common All [BoolEquality Less] "a comparison of a comparison, without parentheses";
    LogicPrecedence "logic-precedence" Precedence Common All [NestedOperators And Or] "logical operators without parentheses";
    ConsChains "cons-chains" Precedence Common Spl [FieldChains] "several `:` without parentheses";
    ConsPrecedence "cons-precedence" Precedence Common Spl [ListFields NestedOperators] "`:` next to another operator, without parentheses";

    LineComments "line-comments" Alone Common All [] "a comment after `//`";
    BlockComments "block-comments" Alone Common Spl [] "a comment in `/*` and `*/`";
    NoSpaces "no-spaces" Alone Common All [Subtract Less] "an operator without spaces, as in `n-1`";

    KeywordPrefixes "keyword-prefixes" Names Common All [Locals Functions] "a name that starts with a keyword or a built-in name";
    CapitalNames "capital-names" Names Common Spl [Locals Functions] "a name that starts with a capital";
    Underscores "underscores" Names Common Spl [Locals Functions] "a name with `_` in it";
    VariableNames "variable-names" Names Common All [Locals] "a variable that could be taken for a register or a label";
    FunctionNames "function-names" Names Common All [Functions] "a function that could be taken for a register or another label";

    SkippedOperands "skipped-operands" Alone Assumed All [And Or CallsInExpressions] "whether `&&` and `||` evaluate their right operand";
    EvaluationOrder "evaluation-order" Alone Assumed All [CallsInExpressions SeveralParameters] "the order of evaluation";
    EqualContents "equal-contents" DataEquality Assumed Spl [TupleEquality ListEquality] "a comparison of two lists or tuples with equal contents";
    Aliasing "aliasing" Stores Assumed Spl [TupleStores ListStores SeveralLocals] "a list or tuple that is reached in two ways";
    Overflow "overflow" Alone Assumed All [Multiply LargeNumbers] "a number that needs more than 31 bits";

    PrintedChars "printed-chars" Alone OnlyInFiles Spl [Char] "`print` of a Char";
    PrintedData "printed-data" Alone OnlyInFiles All [] "`print` of a Bool, a list or a tuple";
    PolymorphicPrint "polymorphic-print" Polymorphism OnlyInFiles Spl [Polymorphism] "`print` at a type variable";
    PolymorphicOrder "polymorphic-order" Polymorphism OnlyInFiles Spl [Polymorphism] "`<` or the like at a type variable";
    PolymorphicLocals "polymorphic-locals" Polymorphism OnlyInFiles Spl [Polymorphism] "a local variable whose written type has a type variable";
    InitialiserCalls "initialiser-calls" Globals OnlyInFiles Spl [Globals Results] "a call in the initialiser of a global";
    CyclicData "cyclic-data" Stores OnlyInFiles Spl [ListStores] "a list that contains itself";
    MainResult "main-result" Alone OnlyInFiles All [] "a `main` with a result";
    UnreachableCode "unreachable-code" Returns OnlyInFiles All [] "a statement after a `return`";
}
