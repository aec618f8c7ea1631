//! The directory in which one call of a command runs.

use std::path::{Path, PathBuf};
use std::{fs, io};

use walkdir::WalkDir;

/// Dropping it removes whatever is in its place by then.
pub(super) struct Scratch(PathBuf);

impl Scratch {
    pub(super) fn new() -> io::Result<Scratch> {
        Ok(Scratch(tempfile::Builder::new().prefix("ssm-").tempdir()?.keep()))
    }

    pub(super) fn path(&self) -> &Path {
        &self.0
    }

    /// What is in it and below it. No link is followed, not even one that has replaced the directory.
    pub(super) fn walk(&self) -> WalkDir {
        WalkDir::new(&self.0).follow_root_links(false)
    }

    /// Nothing can be removed from a directory that a command has made read-only.
    #[cfg(unix)]
    fn unlock_directories(&self) {
        use std::os::unix::fs::PermissionsExt;
        let mut pending = vec![self.0.clone()];
        while let Some(path) = pending.pop() {
            if path.symlink_metadata().is_ok_and(|found| found.is_dir()) {
                let _ = fs::set_permissions(&path, fs::Permissions::from_mode(0o700));
                pending.extend(path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()));
            }
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // The command may have put a file in the place of the directory.
        if fs::remove_dir_all(&self.0).is_err() && fs::remove_file(&self.0).is_err() {
            #[cfg(unix)]
            self.unlock_directories();
            let _ = fs::remove_dir_all(&self.0);
        }
    }
}
