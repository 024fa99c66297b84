//! The gRPC port: sockets, TLS, health and reflection.

use std::{
    io,
    net::SocketAddr,
    path::{Path, PathBuf},
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use futures_util::Stream;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::{TcpListener, TcpStream},
    sync::{OwnedSemaphorePermit, Semaphore, oneshot, watch},
    task::JoinHandle,
};
use tonic::transport::{
    Identity, ServerTlsConfig,
    server::{Connected, TcpConnectInfo},
};

use super::{Access, Hub, service::Service};
use crate::error::{Error, Result};
use crate::wire::{
    CONNECTION_WINDOW_BYTES, DESCRIPTORS, MAX_REQUEST_BYTES, STREAM_WINDOW_BYTES,
    pb::exchange_service_server::ExchangeServiceServer,
};

const MAX_CONNECTIONS: usize = 4_000;
const MAX_CALLS_PER_CONNECTION: u32 = 4_000;
/// A graceful shutdown would wait for ever on a client that has stopped reading.
const SHUTDOWN_LIMIT: Duration = Duration::from_secs(2);

/// Where and how to listen.
#[derive(Clone, Debug)]
pub struct Listen {
    /// A host and a port.
    pub address: String,
    pub access: Access,
    /// The PEM files of the certificate and its key.
    pub tls: Option<(PathBuf, PathBuf)>,
}

/// A listening port. It serves whichever market it was last given.
pub struct Server {
    address: SocketAddr,
    secure: bool,
    market: watch::Sender<Option<Hub>>,
    shutdown: oneshot::Sender<()>,
    task: JoinHandle<Result<(), tonic::transport::Error>>,
}

impl Server {
    pub async fn start(listen: Listen) -> Result<Self> {
        let refused = |cause| Error::Input(format!("cannot listen on {}: {cause}", listen.address));
        let listener = TcpListener::bind(&listen.address).await.map_err(refused)?;
        let address = listener.local_addr().map_err(refused)?;
        let (market, hosted) = watch::channel(None);
        let service = ExchangeServiceServer::new(Service::new(hosted, listen.access.on(address)?));
        raise_open_file_limit();

        let mut builder = tonic::transport::Server::builder()
            .initial_stream_window_size(STREAM_WINDOW_BYTES)
            .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
            .max_concurrent_streams(MAX_CALLS_PER_CONNECTION)
            .http2_keepalive_interval(Some(Duration::from_secs(10)))
            .http2_keepalive_timeout(Some(Duration::from_secs(20)));
        if let Some((certificate, key)) = &listen.tls {
            builder = builder.tls_config(tls(certificate, key)?).map_err(|cause| {
                let cause = std::error::Error::source(&cause).map_or(cause.to_string(), ToString::to_string);
                Error::Input(format!(
                    "cannot use {} and {} for TLS: {cause}",
                    certificate.display(),
                    key.display()
                ))
            })?;
        }
        let (reporter, health) = tonic_health::server::health_reporter();
        reporter.set_serving::<ExchangeServiceServer<Service>>().await;
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let (shutdown, stopped) = oneshot::channel();
        let serving = builder
            .add_service(service.max_decoding_message_size(MAX_REQUEST_BYTES))
            .add_service(health)
            .add_service(reflection().build_v1().map_err(Error::cannot("serve reflection"))?)
            .add_service(reflection().build_v1alpha().map_err(Error::cannot("serve reflection"))?)
            .serve_with_incoming_shutdown(incoming(listener), async { stopped.await.unwrap_or_default() });
        Ok(Self { address, secure: listen.tls.is_some(), market, shutdown, task: tokio::spawn(serving) })
    }

    /// Serves this market from now on. With none, calls are answered UNAVAILABLE.
    pub fn host(&self, hub: Option<Hub>) {
        self.market.send_replace(hub);
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// How a client on this machine reaches the server.
    pub fn url(&self) -> String {
        let mut address = self.address;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                std::net::Ipv4Addr::LOCALHOST.into()
            } else {
                std::net::Ipv6Addr::LOCALHOST.into()
            });
        }
        format!("{}://{address}", if self.secure { "https" } else { "http" })
    }

    /// Lets what is being sent arrive, for a bounded time.
    pub async fn stop(mut self) {
        drop(self.shutdown);
        if tokio::time::timeout(SHUTDOWN_LIMIT, &mut self.task).await.is_err() {
            self.task.abort();
        }
    }
}

fn tls(certificate: &Path, key: &Path) -> Result<ServerTlsConfig> {
    let read = |path| std::fs::read(path).map_err(Error::unreadable(path));
    let identity = Identity::from_pem(read(certificate)?, read(key)?);
    Ok(ServerTlsConfig::new().identity(identity).timeout(Duration::from_secs(10)))
}

/// The usual soft limit of 1,024 files is below the limit on connections.
fn raise_open_file_limit() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, getrlimit, setrlimit};
        let mut limit = getrlimit(Resource::Nofile);
        let wanted = (2 * MAX_CONNECTIONS as u64).min(limit.maximum.unwrap_or(u64::MAX));
        limit.current = limit.current.map(|current| current.max(wanted));
        // With the lower limit, accepting fails sooner, and says so.
        let _ = setrlimit(Resource::Nofile, limit);
    }
}

pub fn incoming(listener: TcpListener) -> impl Stream<Item = io::Result<Socket>> {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    futures_util::stream::unfold((listener, places), |(listener, places)| async {
        loop {
            let problem = match (listener.accept().await, places.clone().try_acquire_owned()) {
                // tonic leaves TCP_NODELAY alone on sockets that it did not accept itself.
                (Ok((stream, _)), Ok(_place)) => {
                    return Some((
                        stream.set_nodelay(true).map(|()| Socket { stream, _place }),
                        (listener, places),
                    ));
                }
                (Ok(_), Err(_)) => format!("{MAX_CONNECTIONS} are open, which is the limit"),
                (Err(cause), _) => cause.to_string(),
            };
            tracing::warn!("refused a connection: {problem}");
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    })
}

/// A socket that counts against the limit for as long as it lives.
pub struct Socket {
    stream: TcpStream,
    _place: OwnedSemaphorePermit,
}

impl Connected for Socket {
    type ConnectInfo = TcpConnectInfo;

    fn connect_info(&self) -> TcpConnectInfo {
        self.stream.connect_info()
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        pieces: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(context, pieces)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
