//! Seeded random litmus tests, as text.
//!
//! Accesses that are drawn one by one seldom make a pattern that tells memory models apart. So most
//! tests start from a ring of threads or a passed message, and then get more accesses.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use fastrand::Rng;

const WORDS: [&str; 3] = ["x", "y", "z"];
const THREADS: RangeInclusive<usize> = 2..=4;
/// So few values that stores repeat them, and compare-and-swaps both succeed and fail.
const VALUES: RangeInclusive<i64> = 0..=2;
/// Brute force takes time that is exponential in the accesses to one word.
const MOST_ACCESSES: usize = 10;
const MOST_ACCESSES_TO_A_WORD: usize = 6;

const LOAD_ORDERS: &[&str] = &["relaxed", "acquire", "seq_cst"];
const STORE_ORDERS: &[&str] = &["relaxed", "release", "seq_cst"];
const UPDATE_ORDERS: &[&str] = &["relaxed", "acquire", "release", "acq_rel", "seq_cst"];
const FENCE_ORDERS: &[&str] = &["acquire", "release", "acq_rel", "seq_cst"];
const UPDATES: &[&str] =
    &["exchange", "exchange", "fetch_add", "fetch_sub", "fetch_and", "fetch_or", "fetch_xor"];

/// A test whose statements can be taken out one by one.
#[derive(Clone)]
pub struct Sketch {
    seed: u64,

    pub threads: Vec<ThreadSketch>,
}

#[derive(Clone, Default)]
pub struct ThreadSketch {
    pub statements: Vec<String>,
    registers: usize,
    /// The initial value of the word that holds what its compare-and-swaps expect.
    first_expected: i64,
}

impl Display for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "C random-{}\n{{", self.seed)?;
        for (number, thread) in self.threads.iter().enumerate() {
            write!(f, " e{number} = {};", thread.first_expected)?;
        }
        writeln!(f, " }}")?;
        let mut locations = WORDS.join("; ");
        for (number, thread) in self.threads.iter().enumerate() {
            writeln!(f, "P{number}(int* x, int* y, int* z, int* e{number}) {{")?;
            for statement in &thread.statements {
                writeln!(f, "  {statement}")?;
            }
            writeln!(f, "}}")?;
            locations += &format!("; e{number}");
            for register in 0..thread.registers {
                locations += &format!("; {number}:r{register}");
            }
        }
        writeln!(f, "locations [{locations}]")
    }
}

pub fn generate(seed: u64) -> Sketch {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator {
        threads: vec![ThreadSketch::default(); rng.usize(THREADS)],
        words: rng.usize(2..=WORDS.len()),
        accesses: [0; WORDS.len()],
        percent: Percentages::draw(&mut rng),
        rng,
    };
    for thread in &mut generator.threads {
        thread.first_expected = generator.rng.i64(0..=1);
    }
    match generator.pick(SHAPES) {
        Shape::Ring => generator.ring(),
        Shape::Detour => generator.detour(),
        Shape::Message => generator.message(),
        Shape::Free => generator.free(),
    }
    for _ in 0..generator.rng.usize(0..=3) {
        generator.insert_anywhere();
    }
    Sketch { seed, threads: generator.threads }
}

#[derive(Clone, Copy)]
enum Shape {
    Ring,
    Detour,
    Message,
    Free,
}

/// Each shape, as often as it is to be drawn.
const SHAPES: &[Shape] = {
    use Shape::{Detour, Free, Message, Ring};
    &[Ring, Ring, Ring, Detour, Message, Message, Free]
};

#[derive(Clone, Copy)]
enum Direction {
    Read,
    Write,
}

/// How often one test has each feature.
struct Percentages {
    seq_cst_access: u8,
    fence: u8,
    update: u8,
    plain: u8,
}

impl Percentages {
    fn draw(rng: &mut Rng) -> Self {
        let mut one_of = |choices: &[u8]| choices[rng.usize(..choices.len())];
        let seq_cst_access = one_of(&[0, 0, 50, 80, 90]);
        Self {
            seq_cst_access,
            fence: one_of(if seq_cst_access == 0 { &[0, 50, 100, 100] } else { &[0, 0, 50] }),
            update: one_of(&[0, 15, 40]),
            plain: one_of(&[0, 0, 0, 0, 0, 15]),
        }
    }
}

struct Generator {
    rng: Rng,
    threads: Vec<ThreadSketch>,
    words: usize,
    /// How many accesses each word has.
    accesses: [usize; WORDS.len()],
    percent: Percentages,
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn direction(&mut self) -> Direction {
        self.pick(&[Direction::Read, Direction::Write])
    }

    /// Each thread ends on the word that the next begins on, and one of those two accesses writes.
    /// This gives store buffering, 2+2W, IRIW, and every other cycle of their kind.
    fn ring(&mut self) {
        let threads = self.threads.len();
        let mut links = Vec::new();
        let mut word = 0;
        for _ in 0..threads {
            let (end, beginning) = self.pick(&[
                (Direction::Read, Direction::Write),
                (Direction::Read, Direction::Write),
                (Direction::Write, Direction::Write),
                (Direction::Write, Direction::Read),
            ]);
            links.push(Link { word, end, beginning });
            if self.chance(85) {
                word = (word + 1) % self.words;
            }
        }
        for thread in 0..threads {
            let own = links[thread];
            let next = links[(thread + 1) % threads];
            self.append_access(thread, own.word, own.beginning);
            self.perhaps_append_fence(thread);
            self.append_access(thread, next.word, next.end);
        }
    }

    /// A ring of three threads whose accesses are SeqCst, but for a release and an acquire between
    /// the first two. Whether those order the SeqCst accesses depends on which word they use.
    fn detour(&mut self) {
        const FIRST: usize = 0;
        const SECOND: usize = 1;
        const SPARE: usize = 2;
        self.threads.resize(3, ThreadSketch::default());
        self.words = WORDS.len();
        self.percent.seq_cst_access = 95;
        self.percent.plain = 0;
        self.percent.update = 10;

        self.append_access(0, FIRST, Direction::Write);
        let word = self.pick(&[FIRST, SECOND, SPARE]);
        self.accesses[word] += 2;
        let flag = WORDS[word];
        let release = format!("atomic_store_explicit({flag}, 9, memory_order_release);");
        let acquire = format!("atomic_load_explicit({flag}, memory_order_acquire)");
        let acquire = self.assign(1, &acquire);
        self.threads[0].statements.push(release);
        self.threads[1].statements.push(acquire);

        let direction = self.direction();
        self.append_access(1, SECOND, direction);
        self.append_access(2, SECOND, Direction::Write);
        let direction = self.direction();
        self.append_access(2, FIRST, direction);
    }

    /// The first thread writes data and then a flag, the last reads the data if it sees a value of
    /// the flag, and writes between them continue or break the release sequence.
    fn message(&mut self) {
        const DATA: usize = 0;
        const FLAG: usize = 1;
        // The ends of the sequence mostly synchronize, so that the writes between them decide.
        const AT_THE_ENDS: u8 = 60;
        let receiver = self.threads.len() - 1;
        let is_plain = self.chance(60);
        self.percent.plain = 0;
        self.percent.update = self.pick(&[0, 60, 90]);
        self.percent.seq_cst_access = AT_THE_ENDS;
        self.percent.fence = 25;

        let send = if is_plain { self.plain_store(0, DATA) } else { self.store(0, DATA) };
        self.threads[0].statements.push(send);
        self.perhaps_append_fence(0);
        self.append_access(0, FLAG, Direction::Write);
        self.percent.seq_cst_access = 0;
        for thread in 1..receiver {
            self.append_access(thread, FLAG, Direction::Write);
        }
        if self.rng.bool() {
            let thread = self.pick(&[0, 0, 1, receiver]);
            self.append_access(thread, FLAG, Direction::Write);
        }
        // The last of those writes most likely stores its number.
        let last_write = self.accesses[FLAG];
        let awaited = if self.chance(70) { last_write } else { self.rng.usize(1..=3) };
        self.percent.seq_cst_access = AT_THE_ENDS;
        self.append_access(receiver, FLAG, Direction::Read);
        self.perhaps_append_fence(receiver);
        let flag = self.threads[receiver].registers - 1;
        let receive = match self.direction() {
            Direction::Read if is_plain => self.plain_load(receiver, DATA),
            Direction::Write if is_plain => self.plain_store(receiver, DATA),
            direction => self.access(receiver, DATA, direction),
        };
        self.threads[receiver].statements.push(format!("if (r{flag} == {awaited}) {receive}"));
        self.accesses[DATA] += 2;
    }

    fn free(&mut self) {
        for _ in 0..self.rng.usize(self.threads.len()..=MOST_ACCESSES) {
            self.insert_anywhere();
        }
    }

    fn append_access(&mut self, thread: usize, word: usize, direction: Direction) {
        self.accesses[word] += 1;
        let access = self.access(thread, word, direction);
        self.threads[thread].statements.push(access);
    }

    fn perhaps_append_fence(&mut self, thread: usize) {
        if self.chance(self.percent.fence) {
            let fence = self.fence();
            self.threads[thread].statements.push(fence);
        }
    }

    fn insert_anywhere(&mut self) {
        let thread = self.rng.usize(..self.threads.len());
        let mut statement = self.any_statement(thread);
        if let Some(register) = self.old_register(thread)
            && self.chance(30)
        {
            let comparison = self.pick(&["==", "!="]);
            let value = self.rng.i64(VALUES);
            statement = format!("if ({register} {comparison} {value}) {statement}");
            if self.chance(30) {
                statement += &format!(" else {}", self.any_statement(thread));
            }
            // At the end, the branch comes after the register's assignment.
            self.threads[thread].statements.push(statement);
        } else {
            let statements = &mut self.threads[thread].statements;
            statements.insert(self.rng.usize(..=statements.len()), statement);
        }
    }

    fn any_statement(&mut self, thread: usize) -> String {
        let word = self.rng.usize(..self.words);
        let is_full = self.accesses[word] >= MOST_ACCESSES_TO_A_WORD
            || self.accesses.iter().sum::<usize>() >= MOST_ACCESSES;
        if is_full || self.chance(15) {
            return self.fence();
        }
        self.accesses[word] += 1;
        let direction = self.direction();
        self.access(thread, word, direction)
    }

    fn access(&mut self, thread: usize, word: usize, direction: Direction) -> String {
        if self.chance(self.percent.update) {
            return self.read_modify_write(thread, word);
        }
        let is_plain = self.chance(self.percent.plain);
        match direction {
            Direction::Read if is_plain => self.plain_load(thread, word),
            Direction::Write if is_plain => self.plain_store(thread, word),
            Direction::Read => {
                let order = self.order(LOAD_ORDERS);
                self.assign(thread, &format!("atomic_load_explicit({}, {order})", WORDS[word]))
            }
            Direction::Write => self.store(thread, word),
        }
    }

    fn plain_load(&mut self, thread: usize, word: usize) -> String {
        self.assign(thread, &format!("*{}", WORDS[word]))
    }

    fn plain_store(&mut self, thread: usize, word: usize) -> String {
        format!("*{} = {};", WORDS[word], self.value(thread, word))
    }

    fn store(&mut self, thread: usize, word: usize) -> String {
        let value = self.value(thread, word);
        format!("atomic_store_explicit({}, {value}, {});", WORDS[word], self.order(STORE_ORDERS))
    }

    fn read_modify_write(&mut self, thread: usize, word: usize) -> String {
        let value = self.value(thread, word);
        let word = WORDS[word];
        let order = self.order(UPDATE_ORDERS);
        let call = if self.chance(40) {
            let failure = self.order(LOAD_ORDERS);
            let arguments = format!("{word}, e{thread}, {value}, {order}, {failure}");
            format!("atomic_compare_exchange_strong_explicit({arguments})")
        } else {
            format!("atomic_{}_explicit({word}, {value}, {order})", self.pick(UPDATES))
        };
        self.assign(thread, &call)
    }

    fn fence(&mut self) -> String {
        let order = if self.chance(60) { "seq_cst" } else { self.pick(FENCE_ORDERS) };
        format!("atomic_thread_fence(memory_order_{order});")
    }

    fn order(&mut self, orders: &[&str]) -> String {
        let is_seq_cst = self.chance(self.percent.seq_cst_access);
        format!("memory_order_{}", if is_seq_cst { "seq_cst" } else { self.pick(orders) })
    }

    /// Mostly a value that the word has not had, so that the outcome shows which store was read.
    fn value(&mut self, thread: usize, word: usize) -> String {
        match self.old_register(thread) {
            Some(register) if self.chance(15) => format!("{register} + 1"),
            _ if self.chance(25) => self.rng.i64(VALUES).to_string(),
            _ => self.accesses[word].max(1).to_string(),
        }
    }

    fn old_register(&mut self, thread: usize) -> Option<String> {
        let register = self.rng.choice(0..self.threads[thread].registers)?;
        Some(format!("r{register}"))
    }

    /// Assigns `value` to a new register.
    fn assign(&mut self, thread: usize, value: &str) -> String {
        let register = self.threads[thread].registers;
        self.threads[thread].registers += 1;
        format!("r{register} = {value};")
    }
}

/// Where two threads of a ring meet.
#[derive(Clone, Copy)]
struct Link {
    word: usize,
    /// The last access of the earlier thread.
    end: Direction,
    /// The first access of the later thread.
    beginning: Direction,
}
