//! What one instruction does to `SP` and to `PC`, as far as that shows in the instruction itself.

use ssm_bytecode::{Instruction, Opcode, Register, Trap, Word};

/// How far `instruction` moves `SP`. None if that depends on the run. For a call, the callee's part is left out.
pub(crate) fn sp_change(instruction: Instruction) -> Option<Word> {
    use Opcode::*;
    if instruction.sets_register(Register::SP) {
        return None;
    }
    let [d, n] = instruction.operands;
    Some(match instruction.opcode {
        Add | Sub | Mul | Div | Mod | And | Or | Xor | Lsl | Lsr | Rol | Ror | Eq | Ne | Lt | Gt | Le | Ge => -1,
        Neg | Not | Lda | Ldh | Ldaa | Sth | Swp | Swpr | Swprr | Ldrr | Bra | Jsr | Nop | Halt => 0,
        Ldc | Ldl | Lds | Ldla | Ldsa | Ldr | Bsr => 1,
        Stl | Sts | Str | Brf | Brt | Ret => -1,
        Sta => -2,
        Ldml | Ldms => n,
        Ldma | Ldmh => n.wrapping_sub(1),
        Stml | Stms => n.wrapping_neg(),
        Stma => n.wrapping_neg().wrapping_sub(1),
        Stmh => d.wrapping_neg().wrapping_add(1),
        Ajs => d,
        Link => d.wrapping_add(1),
        Unlink => return None,
        Opcode::Trap => return ssm_bytecode::Trap::from_word(d).map_or(Some(0), sp_change_of_trap),
    })
}

/// None if two executions of `trap` may move `SP` by different amounts.
pub(crate) fn sp_change_of_trap(trap: Trap) -> Option<Word> {
    match trap {
        Trap::PrintInteger | Trap::PrintCharacter => Some(-1),
        Trap::ReadInteger | Trap::ReadCharacter => Some(1),
        Trap::Fail => Some(0),
        // A string has any length.
        Trap::PrintString | Trap::ReadString => None,
        // A file trap that fails pushes nothing.
        Trap::OpenToRead | Trap::OpenToWrite | Trap::ReadFile | Trap::WriteFile | Trap::CloseFile => None,
    }
}

/// Whether the machine never goes on from `instruction` to the next one.
pub(crate) fn never_falls_through(instruction: Instruction) -> bool {
    matches!(instruction.opcode, Opcode::Bra | Opcode::Ret | Opcode::Halt) || instruction.sets_register(Register::PC)
}

/// Whether `instruction` is a call, or may drop the arguments of one.
pub(crate) fn ends_call(instruction: Instruction) -> bool {
    matches!(instruction.opcode, Opcode::Bsr | Opcode::Jsr | Opcode::Ajs)
}

/// Whether `instruction` starts to close a frame, or ends a call or the run.
pub(crate) fn ends_function(instruction: Instruction) -> bool {
    matches!(instruction.opcode, Opcode::Unlink | Opcode::Ret | Opcode::Halt) || instruction.sets_register(Register::SP)
}

/// Several paths may share the code that closes a frame or ends the run, whatever they have left on the stack.
pub(crate) fn accepts_any_height(instruction: Instruction) -> bool {
    matches!(instruction.opcode, Opcode::Unlink | Opcode::Halt)
        || (instruction.opcode == Opcode::Ldrr && instruction.sets_register(Register::SP))
}

#[cfg(test)]
mod tests {
    use ssm_bytecode::Image;
    use ssm_vm::{BufferHost, Options, Vm};

    use super::*;

    #[test]
    fn the_machine_moves_sp_as_the_table_says() {
        let mut compared = 0;
        for &opcode in Opcode::ALL {
            for operands in [[0, 2], [1, 3], [2, 0], [4, 1], [5, -2], [10, 0], [11, 0], [100, 0]] {
                let instruction = Instruction::new(opcode, &operands);
                let mut code = vec![Instruction::new(Opcode::Ldc, &[300]); 12];
                code.push(instruction);
                let mut vm = Vm::new(&Image { code, ..Image::default() }, Options::default()).unwrap();
                let mut host = BufferHost::with_input("7\n");
                for _ in 0..12 {
                    vm.step(&mut host).unwrap();
                }
                let before = vm.register(Register::SP);
                if let (Ok(()), Some(change)) = (vm.step(&mut host), sp_change(instruction)) {
                    assert_eq!(vm.register(Register::SP) - before, change, "{instruction}");
                    compared += 1;
                }
            }
        }
        assert!(compared > 350, "{compared}");
    }
}
