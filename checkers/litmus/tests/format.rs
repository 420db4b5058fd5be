//! What herd's format may say, and what is refused.

use linpoint_litmus::{Behaviour, Program, ReadError, Warning, parse, read, run};

fn behaviour(program: &Program) -> Behaviour {
    run(program, 1000).unwrap()
}

/// A test whose only thread is `code`, which stands on line 4.
fn with_code(code: &str) -> String {
    format!("C one\n{{ x = 5; y = 5 }}\nP0(int* x, int* y) {{\n{code}\n}}\nlocations [0:r; x; y]")
}

/// A test that ends with x at 1 and y at 2, and whose condition stands on line 4.
fn with_condition(condition: &str) -> String {
    format!("C one\n{{ y = 2 }}\nP0(int* x) {{ *x = 1; }}\n{condition}")
}

/// The final values of r, x and y.
#[track_caller]
fn outcome_of(code: &str) -> Vec<i64> {
    let [outcome] = behaviour(&parse(&with_code(code)).unwrap()).outcomes.try_into().unwrap();
    outcome
}

#[track_caller]
fn assert_refused(text: &str, line: usize, cause: &str) {
    let error = parse(text).expect_err(cause);
    assert!(error.line == line && error.to_string().contains(cause), "{error}, not {cause}");
}

const DECORATED: &str = r#"(* Before the title. *)
C 2+2W.decorated (alias) "A string with { in it"
"PodWW Coe"
Cycle=Coe PodWW {
Prefetch=0:x=F,1:y=W
(* A comment (* in a comment *), with a 'quote. *)
{
  [a] = 1; b = -2; int c = 0x10; atomic_int d; _Atomic(int) e = ATOMIC_VAR_INIT(4); (* Here too. *)
  int 0:r0 = 6;
}
// A line.
P0 (volatile int* a, const atomic_int *b, int * const f) { /* A block. */
  if (*a) { int r1 = *b; } // Not the start of a comment.
}
void P1(void) {}
locations [a; [b]; c; d; e; f; P0:r0;]
regions: a:ONE, b:TWO
forall
  (0:r1 = -2 /\ a = 1);
"#;

#[test]
fn headers_comments_and_every_kind_of_initial_value_are_read() {
    let program = parse(DECORATED).unwrap();
    assert_eq!(program.name, "2+2W.decorated");
    assert_eq!(program.warnings, []);
    assert_eq!(program.observed_names(), ["a", "b", "c", "d", "e", "f", "0:r0", "0:r1"]);
    assert_eq!(behaviour(&program).outcomes, [[1, -2, 16, 0, 4, 0, 6, -2]]);
}

#[test]
fn the_encoding_and_the_line_ends_do_not_matter() {
    let windows = format!("\u{feff}{}", DECORATED.replace('\n', "\r\n"));
    let files: [Vec<u8>; 5] = [
        windows.clone().into(),
        DECORATED.replace('\n', "\r").into(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        DECORATED.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for bytes in files {
        assert_eq!(read(&bytes[..]).unwrap().threads, parse(DECORATED).unwrap().threads);
    }
    assert!(matches!(read(&b"C\0\0\0 \0\0\0"[..]), Err(ReadError::NotText)));
    assert!(matches!(read(std::io::repeat(b' ')), Err(ReadError::TooLarge)));
}

#[test]
fn operators_are_those_of_c() {
    let cases = [
        ("1 + 2 * 3", 7),
        ("(1 + 2) * 3", 9),
        ("10 - 3 - 2", 5),
        ("-7 / 2", -3),
        ("-7 % 4", -3),
        ("1 << 2 + 1", 8),
        ("-8 >> 1", -4),
        ("6 & 3 == 3", 0),
        ("1 | 6 ^ 3 & 2", 5),
        ("(1 < 1) + (1 <= 1) * 2 + (1 > 1) * 4 + (1 >= 1) * 8 + (1 != 2) * 16", 26),
        ("!5 + ~0 + +true", 0),
        ("2 || 0 && 0", 1),
        ("2 && 3", 1),
        ("0 && 1 / 0", 0),
        ("1 ? 2 : 0 ? 3 : 4", 2),
        ("2 * *x", 10),
    ];
    for (expression, value) in cases {
        assert_eq!(outcome_of(&format!("int r = {expression};"))[0], value, "{expression}");
    }
}

#[test]
fn statements_and_functions_are_those_of_c() {
    let cases = [
        ("int q, r = 2; r = r + q + 1;", [3, 5, 5]),
        ("if (0) { int r = 1; }", [0, 5, 5]),
        ("int r; if (1) if (0) r = 1; else r = 2;", [2, 5, 5]),
        ("atomic_store(x, 1); int r = atomic_load(x); *y = r;", [1, 1, 1]),
        ("int r = atomic_exchange(x, 1); atomic_fetch_add(y, 2);", [5, 1, 7]),
        ("int r = atomic_fetch_sub(x, 1); atomic_fetch_and(y, 3);", [5, 4, 1]),
        ("int r = atomic_fetch_or(x, 3); atomic_fetch_xor(y, 3);", [5, 7, 6]),
        ("int r = atomic_compare_exchange_strong(x, y, 1);", [1, 1, 5]),
        ("*y = 0; int r = atomic_compare_exchange_strong(x, y, 1);", [0, 5, 5]),
    ];
    for (code, outcome) in cases {
        assert_eq!(outcome_of(code), outcome, "{code}");
    }
}

#[test]
fn conditions_are_those_of_herd() {
    let cases = [
        ("", true),
        ("exists x=1", true),
        ("~exists ([x]=1)", false),
        ("not exists (false)", true),
        ("forall (x=2)", false),
        (r"exists (x=1 \/ x=0 /\ y=0)", true),
        (r"exists ((x=1 \/ x=0) /\ y=0)", false),
        (r"exists (~x=0 /\ y=0)", false),
        (r"forall (not (x=0) /\ y != 1 /\ true)", true),
    ];
    for (condition, holds) in cases {
        let program = parse(&with_condition(condition)).unwrap();
        assert_eq!(behaviour(&program).holds, Some(holds), "{condition}");
    }
}

#[test]
fn a_program_with_no_words_has_its_one_outcome() {
    let program = parse("C empty {} P0() { int r = 1; } exists 0:r=1").unwrap();
    assert_eq!(behaviour(&program).outcomes, [[1]]);
}

#[test]
fn doubtful_code_is_warned_of() {
    let warnings = |code| parse(&with_code(code)).unwrap().warnings;
    assert_eq!(warnings("int r = *x + *y;"), [Warning::Unsequenced { line: 4 }]);
    assert_eq!(warnings("int r = *x && *y;"), []);
    assert_eq!(warnings("int r = q;"), [Warning::Undeclared { line: 4, name: "q".into() }]);
}

#[test]
fn other_code_is_refused_with_its_line() {
    let cases = [
        ("while (*x) {}", "loops"),
        ("return;", "jumps"),
        ("int r = x;", "`x` is a pointer"),
        ("int x = 1;", "`x` is a pointer"),
        ("int *r;", "pointers as values"),
        ("int r = **x;", "pointers other than"),
        ("*z = 1;", "`z` is not a parameter"),
        ("int r[2];", "arrays"),
        ("char r = 300;", "the type `char`"),
        ("int r = (int) 1;", "casts"),
        ("int r = 010;", "`010` is not"),
        ("int r = 99999999999999999999;", "64 bits"),
        ("int r = 1.5;", "found `.`"),
        ("int r = --q;", "found `--`"),
        ("int r = \u{2212}1;", "U+2212"),
        ("int r = READ_ONCE(*x);", "the function `READ_ONCE`"),
        ("atomic_compare_exchange_weak(x, y, 1);", "`atomic_compare_exchange_weak` is not"),
        ("atomic_load_explicit(x, memory_order_consume);", "no `memory_order_consume`"),
        ("atomic_load_explicit(x);", "expected `,`"),
        ("int r = atomic_store(x, 1);", "stores in expressions"),
        ("/* open", "comment is never closed"),
    ];
    for (code, cause) in cases {
        assert_refused(&with_code(code), 4, cause);
    }
}

#[test]
fn other_conditions_and_headers_are_refused_with_their_lines() {
    assert_refused(&with_condition("filter (x=1) exists (y=2)"), 4, "filters");
    assert_refused(&with_condition("exists (x=y)"), 4, "pointers as values");
    assert_refused(&with_condition("exists (1:r=0)"), 4, "no thread 1");
    assert_refused(&with_condition("exists (x=1) (y=2)"), 4, "expected the end of the file");
    assert_refused(&with_condition("P2() {}"), 4, "expected `P1`");
    assert_refused("", 1, "begins with `C`");
    assert_refused("\nX86 SB\n{}", 2, "begins with `C`");
    assert_refused("C t\n{ x = 1;\nx = 2 }", 3, "two initial values");
    assert_refused("C t\n{ 1:r = 1 }\nP0() {}", 2, "no thread 1");
    assert_refused("C t\n{}\nP0() {\n", 3, "block is never closed");
    let threads: String = (0..9).map(|number| format!("\nP{number}() {{}}")).collect();
    assert_refused(&format!("C t {{}}{threads}"), 10, "at most 8 threads");
}

#[test]
fn deep_nesting_is_refused_before_the_stack_overflows() {
    for piece in ["(", "!", "1 + ", "1 ? 1 : ", "atomic_exchange(x, "] {
        assert_refused(&with_code(&format!("r = {}", piece.repeat(10_000))), 4, "operands");
    }
    for piece in ["{", "if (1) ", "if (1) ; else "] {
        assert_refused(&with_code(&piece.repeat(10_000)), 4, "nested");
    }
    assert_refused(&with_condition(&format!("exists {}", "~(".repeat(10_000))), 4, "nested");
    let deepest = format!("{} r = {} 1;", "if (1) ".repeat(63), "1 && ".repeat(127));
    assert_eq!(outcome_of(&deepest), [1, 5, 5]);
}

#[test]
fn a_file_that_is_cut_before_its_last_thread_ends_never_gains_that_thread() {
    let end_of_threads = DECORATED.find("\nlocations").unwrap();
    for length in 0..end_of_threads {
        let threads = parse(&DECORATED[..length]).map_or(0, |program| program.threads.len());
        assert!(threads < 2, "{length}");
    }
}
