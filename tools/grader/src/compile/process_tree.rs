//! A process together with all that it starts: a process group on Unix, and a job object on Windows.

use std::io;
use std::process::{Child, Command};

/// Dropping it ends them all.
pub(super) struct ProcessTree {
    pub parent: Child,
    /// Ends its processes when it is closed.
    #[cfg(windows)]
    job: win32job::Job,
}

impl ProcessTree {
    #[cfg(unix)]
    pub(super) fn spawn(command: &mut Command) -> io::Result<ProcessTree> {
        use std::os::unix::process::CommandExt;
        Ok(ProcessTree { parent: command.process_group(0).spawn()? })
    }

    #[cfg(windows)]
    pub(super) fn spawn(command: &mut Command) -> io::Result<ProcessTree> {
        use std::os::windows::io::AsRawHandle;
        let job = win32job::Job::create_with_limit_info(win32job::ExtendedLimitInfo::new().limit_kill_on_job_close())?;
        let tree = ProcessTree { parent: command.spawn()?, job };
        // This fails for a process that has ended already.
        let _ = tree.job.assign_process(tree.parent.as_raw_handle() as isize);
        Ok(tree)
    }
}

impl Drop for ProcessTree {
    fn drop(&mut self) {
        #[cfg(unix)]
        unix::kill_all(&mut self.parent);
        let _ = self.parent.kill();
        let _ = self.parent.wait();
    }
}

#[cfg(unix)]
mod unix {
    use std::collections::HashMap;
    use std::fs;
    use std::process::Child;

    use rustix::process::{Pid, Signal, kill_process_group};

    /// Kills the group of `parent`, and those that its descendants have founded, as `timeout` and `setsid` do.
    pub(super) fn kill_all(parent: &mut Child) {
        let mut leaders = vec![Pid::from_child(parent)];
        // Once the parent has ended, its children cannot be told from strangers any more.
        let mut children = if matches!(parent.try_wait(), Ok(None)) { children_by_parent() } else { HashMap::new() };
        while let Some(leader) = leaders.pop() {
            leaders.extend(children.remove(&leader).unwrap_or_default());
            // This fails for a process that leads no group.
            let _ = kill_process_group(leader, Signal::KILL);
        }
    }

    /// Empty on a system without `/proc`.
    fn children_by_parent() -> HashMap<Pid, Vec<Pid>> {
        let pid = |text: &str| Pid::from_raw(text.parse().ok()?);
        let child_and_parent = |process: fs::DirEntry| {
            let child = pid(process.file_name().to_str()?)?;
            // The line is `PID (NAME) STATE PARENT ...`, and the name may hold anything.
            let status = fs::read(process.path().join("stat")).ok()?;
            let after_name = status.rsplit(|&byte| byte == b')').next()?;
            Some((child, pid(str::from_utf8(after_name).ok()?.split_whitespace().nth(1)?)?))
        };
        let mut children = HashMap::<Pid, Vec<Pid>>::new();
        for (child, parent) in fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(child_and_parent) {
            children.entry(parent).or_default().push(child);
        }
        children
    }
}
