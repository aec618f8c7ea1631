//! The directory that tests are saved in. Nothing in it is ever overwritten.

use std::path::{Path, PathBuf};
use std::{fs, io};

use ssm::{Failure, Status};
use ssm_fuzzer::TestFiles;
use ssm_source::Diagnostic;

pub(super) struct Folder<'a>(&'a Path);

impl<'a> Folder<'a> {
    /// Refuses, before any work is done, a directory that cannot be written or that holds anything but the tests of
    /// earlier runs. `option` is the one that names it.
    pub(super) fn open(path: &'a Path, option: &str) -> Result<Folder<'a>, Failure> {
        let refuse = |reason: String| {
            let error = Diagnostic::error(reason).hint(format!("name a new or empty directory with `{option}`"));
            Failure::from(error).with_status(Status::Usage)
        };
        let unusable = |error: io::Error| refuse(format!("cannot save tests in `{}`: {error}", path.display()));
        if let Some(name) = foreign_file(path).map_err(unusable)? {
            return Err(refuse(format!("`{}` holds other files, such as `{name}`", path.display())));
        }
        ssm_disk::check_writable(path).map_err(unusable)?;
        Ok(Folder(path))
    }

    /// Returns the path without an extension. If another test has the name, a number is added.
    pub(super) fn save(&self, test: &TestFiles) -> Result<PathBuf, Failure> {
        let mut stem = self.0.join(&test.name);
        for number in 2.. {
            if is_free_for(&stem, test) {
                break;
            }
            stem = self.0.join(format!("{}-{number}", test.name));
        }
        let directory = ssm_disk::directory_of(&stem);
        fs::create_dir_all(directory)
            .map_err(|error| Failure::refused(format!("cannot make `{}`: {error}", directory.display())))?;
        for (extension, contents) in &test.files {
            let path = stem.with_added_extension(extension);
            if !path.exists() {
                ssm_disk::write(&path, contents).map_err(Failure::refused)?;
            }
        }
        Ok(stem)
    }
}

/// The first name in `directory` that is neither hidden nor that of a test.
fn foreign_file(directory: &Path) -> io::Result<Option<String>> {
    let entries = match fs::read_dir(directory) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        entries => entries?.collect::<io::Result<Vec<_>>>()?,
    };
    let names = entries.iter().map(|entry| entry.file_name().to_string_lossy().into_owned());
    Ok(names.filter(|name| !name.starts_with('.') && !TestFiles::is_own_name(name)).min())
}

/// Whether each file with this stem is missing, or already is what `test` would make it.
fn is_free_for(stem: &Path, test: &TestFiles) -> bool {
    TestFiles::EXTENSIONS.into_iter().all(|extension| {
        let path = stem.with_added_extension(extension);
        let wanted = test.files.iter().find(|(own, _)| *own == extension).map(|(_, contents)| contents);
        path.symlink_metadata().is_err()
            || wanted.is_some_and(|wanted| ssm_disk::read(&path).is_ok_and(|it| it == *wanted))
    })
}
