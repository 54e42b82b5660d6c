//! What is kept: the log with its keys, the one writer that appends to it, and file content.
//! It knows no command.

pub mod acknowledged;
mod byte_stream;
pub mod content;
mod data_dir;
pub mod disk;
pub mod encryption;
pub mod logs;
pub mod loss;
pub mod merkle;
mod replay;
pub mod store;
pub mod tls;

pub use data_dir::DataDir;
pub use replay::Head;
pub use store::Store;
