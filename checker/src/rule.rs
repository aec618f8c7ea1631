//! The table of rules. Each has an example in `rules/`, which `ssm explain` shows and a test runs.

macro_rules! rule_table {
    ($($rule:ident $name:literal $summary:literal $slip:literal;)*) => {
        /// Something that the checker looks for.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = concat!($summary, ".")] $rule,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];

            /// The name in findings, and for `--allow`.
            pub const fn name(self) -> &'static str {
                match self { $(Rule::$rule => $name,)* }
            }

            /// What it finds, in one line.
            pub const fn summary(self) -> &'static str {
                match self { $(Rule::$rule => $summary,)* }
            }

            /// What a code generator has usually done wrong.
            pub const fn likely_slip(self) -> &'static str {
                match self { $(Rule::$rule => $slip,)* }
            }

            /// A short program that breaks the rule. Its comments explain it, and say how to mend it.
            pub const fn example(self) -> &'static str {
                match self { $(Rule::$rule => include_str!(concat!("rules/", $name, ".ssm")),)* }
            }
        }
    };
}

rule_table! {
    BadReturn "bad-return" "`ret` pops something other than the return address"
        "the function pushes more or less than it pops";
    MissingUnlink "missing-unlink" "A function returns while its frame is open"
        "every `return` needs `unlink` before its `ret`, also one inside an `if` or a loop";
    UnlinkWithoutLink "unlink-without-link" "A function closes a frame that it did not open"
        "the function lacks its `link`, or one path does `unlink` twice";
    ReturnAddressOverwritten "return-address-overwritten" "The return address was overwritten before `ret` needed it"
        "an offset is wrong: after `link`, the arguments end at -2 and the locals start at 1";
    SavedMpOverwritten "saved-mp-overwritten" "A store overwrites the saved MP"
        "an offset is wrong: after `link`, the saved MP is at 0 and the locals start at 1";
    ReturnAddressAsNumber "return-address-as-number" "A return address decides a branch, an address or output"
        "an offset is wrong, or an operand was never pushed: after `link`, the last argument is at -2";
    SavedMpAsNumber "saved-mp-as-number" "A saved MP decides a branch or output"
        "an offset is wrong: after `link`, the saved MP is at 0 and the locals start at 1";
    UnsetLocal "unset-local" "A stack word that was never set decides a branch, an address or output"
        "a variable has no initial value, or its load and its store use different offsets";
    UnsetResult "unset-result" "The result of a call is used, but the function has not set the register for it"
        "a `return` lacks its `str RR`, or a function ends without a `return`";
    UnsetHeapWord "unset-heap-word" "A heap word that was never set decides a branch, an address or output"
        "a field has no initial value, or the offset of a field is wrong";
    LocalBeyondFrame "local-beyond-frame" "A local lies beyond what `link` reserved"
        "`link` must count every local of the function, also those of inner blocks, or the offset is too high";
    BeyondArguments "beyond-arguments" "A function reaches below its arguments, into the frame of its caller"
        "the offset of a parameter is too low, or the caller pushed too few arguments";
    StackUnderflow "stack-underflow" "A function pops or drops more than it has pushed"
        "a call lacks its `ldr RR`, an `ajs` drops too much, or a statement pops a value that it does not have";
    StackHeight "stack-height" "One instruction is reached with different heights of the stack"
        "each statement and each branch has to pop or drop all that it pushes";
    UnbalancedCall "unbalanced-call" "Two calls of one function leave different heights of the stack"
        "one `return` of the function cleans up differently from another";
    FallThrough "fall-through" "Code runs on past the place where it should return or halt"
        "a function without a final `return` still needs a `ret`, and the call of `main` needs a `halt` after it";
    WildJump "wild-jump" "A jump leads to where no instruction starts"
        "the distance of a branch is wrong, or the word on top of the stack is not the address that was meant";
    OutsideBlock "outside-block" "A pointer is used outside the heap block that it was made for"
        "`stmh n` gives the address of the last word, so the fields lie at offsets -(n-1) to 0";
    LoadFromCode "load-from-code" "A word of the code is read as data, and decides a branch, an address or output"
        "the head or tail of an empty list is taken, or a number is used as a pointer";
    StoreIntoCode "store-into-code" "A store changes the code"
        "a pointer is null, the address of a global lacks its base, or the code is longer than the start of the heap";
    StackOverData "stack-over-data" "The stack grows over a global or the heap"
        "the stack leaks, a recursion is too deep, or a global has a fixed address in the stack's way";
    HeapOverData "heap-over-data" "The heap grows over a global or the stack"
        "globals at the start of the heap need `HP` moved past them first";
    StaleArgument "stale-argument" "An argument is used again after its call has returned"
        "too few arguments are dropped after the call, or the offset of a parameter is too low";
    MissingLink "missing-link" "A function without a frame looks for its arguments through MP"
        "a function that reads its arguments with `ldl` needs `link`, also if it has no locals";
    MixedTruthValues "mixed-truth-values" "True is -1 in one place and 1 in another, and that decides a branch"
        "comparisons give -1 for true, so `True` has to be -1 too";
    BadPointer "bad-pointer" "A number that is no address is used as a pointer, or is put in SP or MP"
        "the head or tail of an empty list is taken, or R1 or R2 is used as a free register";
}

impl Rule {
    /// The rule that has this name.
    pub fn from_name(name: &str) -> Option<Rule> {
        Rule::ALL.iter().copied().find(|rule| rule.name() == name)
    }
}
