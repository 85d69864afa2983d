//! A file that a command writes, which is replaced only by complete results.
//!
//! Until then they go to a file that has no name. The system frees it however the process ends, so
//! no signal needs a handler.

use std::{
    fs::{self, File, OpenOptions, Permissions},
    io::{self, Seek, Write},
    path::{Path, PathBuf},
};

use same_file::Handle;
use tempfile::{Builder, TempPath};

use super::stop::Stop;

/// A file without a name, and the one that it is to replace.
pub struct Replacement {
    file: File,
    path: PathBuf,
    /// Those of the file that is there now, if there is one.
    permissions: Option<Permissions>,
}

/// Opens `path` for results. It must not be one of `inputs`.
pub fn open(
    path: &Path,
    inputs: &[&Path],
) -> io::Result<(Box<dyn Write + Send>, Option<Replacement>)> {
    let existing = fs::metadata(path).ok();
    if let Some(metadata) = &existing {
        if !metadata.is_file() {
            // A device or a pipe cannot be replaced, and opening a directory says what is wrong.
            return Ok((Box::new(OpenOptions::new().write(true).open(path)?), None));
        }
        let handle =
            |input: &Path| if input == "-" { Handle::stdin() } else { Handle::from_path(input) };
        let regular = inputs.iter().filter(|&&input| input == "-" || input.is_file());
        let target = Handle::from_path(path).ok();
        if target.is_some() && regular.map(|input| handle(input).ok()).any(|input| input == target)
        {
            return Err(io::Error::other("it is an input of this command"));
        }
        // Replacing the file behind `/dev/stdout` would lose whatever else is written to it.
        if target.is_some() && target == Handle::stdout().ok() {
            return Ok((Box::new(io::stdout()), None));
        }
        if metadata.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let file = tempfile::tempfile_in(folder(&path))?;
    let permissions = existing.map(|metadata| metadata.permissions());
    Ok((Box::new(file.try_clone()?), Some(Replacement { file, path, permissions })))
}

/// Replaces a file in one step, or leaves it as it was.
pub fn replace(path: &Path, contents: &[u8]) -> Result<(), Stop> {
    let write = || {
        let (mut writer, replacement) = open(path, &[])?;
        writer.write_all(contents)?;
        writer.flush()?;
        replacement.map_or(Ok(()), Replacement::commit)
    };
    write().map_err(|error| Stop::cannot_write(path, &error))
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

impl Replacement {
    /// Puts the file in place. Only a rename does that in one step, so it first needs a name.
    pub fn commit(self) -> io::Result<()> {
        let named = self.link().or_else(|_| self.copy())?;
        Ok(named.persist(&self.path)?)
    }

    #[cfg(target_os = "linux")]
    fn link(&self) -> io::Result<TempPath> {
        use std::os::fd::AsRawFd;

        use rustix::fs::{AtFlags, CWD, linkat};

        self.keep_permissions(&self.file)?;
        let source = format!("/proc/self/fd/{}", self.file.as_raw_fd());
        let link = |name: &Path| Ok(linkat(CWD, &source, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
        Ok(Builder::new().prefix(".whilec").make_in(folder(&self.path), link)?.into_temp_path())
    }

    #[cfg(not(target_os = "linux"))]
    fn link(&self) -> io::Result<TempPath> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Where the system cannot name an open file, a copy gets the name.
    fn copy(&self) -> io::Result<TempPath> {
        let create = |name: &Path| File::create_new(name);
        let mut copy = Builder::new().prefix(".whilec").make_in(folder(&self.path), create)?;
        self.keep_permissions(copy.as_file())?;
        (&self.file).rewind()?;
        io::copy(&mut &self.file, copy.as_file_mut())?;
        Ok(copy.into_temp_path())
    }

    fn keep_permissions(&self, file: &File) -> io::Result<()> {
        self.permissions.clone().map_or(Ok(()), |permissions| file.set_permissions(permissions))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_has_all_that_was_written() {
        let folder = tempfile::tempdir().unwrap();
        let (mut writer, replacement) = open(&folder.path().join("out"), &[]).unwrap();
        writer.write_all(b"results").unwrap();
        assert_eq!(fs::read(replacement.unwrap().copy().unwrap()).unwrap(), b"results");
    }
}
