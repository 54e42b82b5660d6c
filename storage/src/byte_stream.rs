//! The form in which a file's bytes are read, whether they are encrypted or not.

use bytes::Bytes;
use futures_util::stream::BoxStream;
use std::io;

pub type ByteStream = BoxStream<'static, io::Result<Bytes>>;
