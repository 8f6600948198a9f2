//! Buckets on a disk. Only the number of records in each bucket matters.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::hashing::buckets::OverflowMethod;

/// Grows a file of `m` buckets of `b` records to each of the sizes in `records`. For each size, returns the
/// mean blocks read by a hit (over all records) and by a miss (over all buckets).
pub fn grow(
    method: OverflowMethod,
    m: usize,
    b: usize,
    records: &[usize],
    rng: &mut ChaCha8Rng,
) -> Vec<[f64; 2]> {
    let (mut loads, mut links) = (vec![0; m], vec![None; m]);
    let (mut stored, mut hit_reads, mut rover) = (0, 0, 0);
    let below = |bucket: usize| if bucket == 0 { m - 1 } else { bucket - 1 };
    // The last bucket that a miss reads, and how many blocks it reads.
    let miss = |loads: &[usize], links: &[Option<usize>], mut bucket: usize| {
        if method == OverflowMethod::A {
            return (bucket, 1 + loads[bucket].saturating_sub(b));
        }
        let mut reads = 1;
        while let Some(next) = if method == OverflowMethod::C {
            (loads[bucket] == b).then(|| below(bucket))
        } else {
            links[bucket]
        } {
            (bucket, reads) = (next, reads + 1);
        }
        (bucket, reads)
    };
    let at = |&records: &usize| {
        for _ in std::mem::replace(&mut stored, records)..records {
            let (mut bucket, reads) = miss(&loads, &links, rng.random_range(0..m));
            let overflows = loads[bucket] >= b;
            if overflows && method == OverflowMethod::B {
                rover = std::iter::successors(Some(below(rover)), |&other| Some(below(other)))
                    .find(|&other| loads[other] < b)
                    .unwrap_or(rover);
                (links[bucket], bucket) = (Some(rover), rover);
            }
            loads[bucket] += 1;
            hit_reads += reads + usize::from(overflows);
        }
        let miss_reads: usize = (0..m).map(|bucket| miss(&loads, &links, bucket).1).sum();
        [hit_reads as f64 / records as f64, miss_reads as f64 / m as f64]
    };
    records.iter().map(at).collect()
}
