//! The memory limit of the Linux control group that the process runs in, which is how containers set theirs.

use super::read_file;
use core::ffi::CStr;

/// For versions 2 and 1: the controller's name, where its groups are, and the file of the limit.
const HIERARCHIES: [(&str, &str, &str); 2] =
    [("", "/sys/fs/cgroup", "/memory.max"), ("memory", "/sys/fs/cgroup/memory", "/memory.limit_in_bytes")];

pub fn memory_limit() -> Option<usize> {
    least_limit(read_file(c"/proc/self/cgroup", &mut [0; 4096])?, |parts| {
        let (mut path, mut length): ([u8; 4096], usize) = ([0; 4096], 0);
        for part in parts {
            path.get_mut(length..length + part.len())?.copy_from_slice(part.as_bytes());
            length += part.len();
        }
        read_file(CStr::from_bytes_until_nul(&path).ok()?, &mut [0; 32])?.trim().parse().ok()
    })
}

/// The least limit of the groups in `memberships` and of all groups around them. `read` gives the
/// number in the file whose path is made of the parts.
fn least_limit(memberships: &str, read: impl Fn([&str; 3]) -> Option<usize>) -> Option<usize> {
    let of_line = |line: &str| {
        let (controllers, group): (&str, &str) = line.split_once(':')?.1.split_once(':')?;
        let (_, root, file) = HIERARCHIES.into_iter().find(|each| controllers.split(',').any(|name| name == each.0))?;
        let groups = core::iter::successors(Some(group), |group| Some(group.rsplit_once('/')?.0));
        groups.filter_map(|group| read([root, group, file])).min()
    };
    memberships.lines().filter_map(of_line).min()
}

#[test]
fn the_tightest_enclosing_group_counts() {
    let read = |parts: [&str; 3]| match &*parts.concat() {
        "/sys/fs/cgroup/jobs/memory.max" => Some(300),
        "/sys/fs/cgroup/jobs/one/memory.max" => Some(500),
        "/sys/fs/cgroup/memory/memory.limit_in_bytes" => Some(200),
        _ => None,
    };
    assert_eq!(least_limit("0::/jobs/one\n", read), Some(300));
    assert_eq!(least_limit("5:cpu:/jobs\n4:blkio,memory:/docker/unmounted\n", read), Some(200));
    assert_eq!(least_limit("0::/\n", read), None);
}
