//! Holds the engine `rc11` to a brute-force reading of RC11's axioms, and both to known answers.

mod axioms;
mod brute_force;
mod comparison;
mod events;
mod generator;
mod known_answers;
mod relation;
