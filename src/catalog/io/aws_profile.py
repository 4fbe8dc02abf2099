"""Resolve an AWS profile with botocore, and hand its credentials to obstore."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from botocore import UNSIGNED, credentials, exceptions
from botocore.config import Config
from botocore.configprovider import ConfiguredEndpointProvider
from botocore.session import Session
from botocore.utils import InstanceMetadataFetcher

from catalog.model.findings import CatalogError, UsageError
from catalog.model.json_types import JsonObject

TIMEOUT = 20  # seconds of silence, after which a request of botocore's has failed
RECHECK = timedelta(seconds=30)  # botocore renews credentials at least a minute before they end
_DEFAULT_REGION = "us-east-1"  # as in obstore
_CREDENTIAL_KEYS = {
    "aws_access_key_id",
    "credential_process",
    "login_session",
    "role_arn",
    "sso_account_id",
    "sso_role_name",
}
_NO_CREDENTIALS = (
    "No S3 credentials were found. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, name a "
    "profile that has credentials, or set AWS_NO_SIGN_REQUEST=yes for a public bucket. "
    "For an EC2 instance role, set AWS_EC2_METADATA_DISABLED=false."
)


class Profile:
    """One profile of the AWS config and credentials files.

    Args:
        name: The profile's name, or None for the default one, which need not exist.
        files: The paths of the config file and the credentials file.
        region: A region that overrides the profile's.
        prefer_environment: Keys in the environment override the profile's credentials.
        allow_instance_role: The EC2 metadata address may be contacted.
    """

    def __init__(
        self,
        name: str | None,
        files: tuple[str, str],
        *,
        region: str | None,
        prefer_environment: bool,
        allow_instance_role: bool,
    ) -> None:
        self.name = name or "default"
        with _explained(self.name):
            session = _new_session(name, *files)
            if prefer_environment and name and name not in session.available_profiles:
                session = _new_session(None, os.devnull, os.devnull)  # The keys are enough.
            saved = session.get_scoped_config()
            self.region: str | None = region or saved.get("region")
            self.endpoint: str | None = None
            if not session.get_config_variable("ignore_configured_endpoint_urls"):
                lookup = ConfiguredEndpointProvider(session.full_config, saved, "s3", environ={})
                self.endpoint = lookup.provide()
            has_credentials = not _CREDENTIAL_KEYS.isdisjoint(saved)
            self.supplies_credentials = has_credentials and not prefer_environment
            self._session = session
            session.register_component("credential_provider", self._chain(allow_instance_role))

    def _chain(self, allow_instance_role: bool) -> Any:
        """List the sources of credentials. botocore's own list includes the metadata address."""
        session, environment = self._session, credentials.EnvProvider()
        machine = [credentials.ContainerProvider()]
        if allow_instance_role:
            address = session.get_config_variable("ec2_metadata_service_endpoint")
            fetcher = InstanceMetadataFetcher(
                timeout=2, num_attempts=2, config={"ec2_metadata_service_endpoint": address}
            )
            machine.append(credentials.InstanceMetadataProvider(fetcher))
        region = self.region or _DEFAULT_REGION
        builder = credentials.ProfileProviderBuilder(session, cache={}, region_name=region)
        role = credentials.AssumeRoleProvider(
            load_config=lambda: session.full_config,
            client_creator=partial(session.create_client, region_name=region),
            cache={},
            profile_name=self.name,
            credential_sourcer=credentials.CanonicalNameCredentialSourcer([environment, *machine]),
            profile_provider_builder=builder,
        )
        others = builder.providers(self.name, disable_env_vars=self.supplies_credentials)
        if self.supplies_credentials:
            return credentials.CredentialResolver([role, *others])
        return credentials.CredentialResolver([environment, *others, *machine])

    def credential_provider(self) -> "CredentialProvider":
        """Fetch the credentials now, so that a failure is clear, and return their provider."""
        with _explained(self.name):
            found = self._session.get_credentials()
        if found is None:
            raise UsageError(_NO_CREDENTIALS)
        provider = CredentialProvider(self.name, found)
        provider()
        return provider

    def s3_client(self, endpoint: str | None, *, signed: bool) -> Any:
        """Create an S3 client that names the bucket in the path, as obstore does."""
        config = Config(
            signature_version="s3v4" if signed else UNSIGNED, s3={"addressing_style": "path"}
        )
        with _explained(self.name):
            return self._session.create_client(
                "s3", self.region or _DEFAULT_REGION, endpoint_url=endpoint, config=config
            )


class CredentialProvider:
    """What obstore calls for credentials. It calls again and again, so temporary ones renew."""

    refresh_threshold = timedelta(0)  # obstore reads this: how long before `expires_at` to call

    def __init__(self, profile: str, source: Any) -> None:
        self._profile, self._source = profile, source

    def __call__(self) -> JsonObject:
        with _explained(self._profile):
            current = self._source.get_frozen_credentials()
        is_temporary = isinstance(self._source, credentials.RefreshableCredentials)
        return {
            "access_key_id": current.access_key,
            "secret_access_key": current.secret_key,
            "token": current.token,
            "expires_at": datetime.now(UTC) + RECHECK if is_temporary else None,
        }


def _new_session(name: str | None, config_file: str, credentials_file: str) -> Any:
    """Create a session that takes these three values as given, whatever the environment says."""
    fixed = {"profile": name, "config_file": config_file, "credentials_file": credentials_file}
    session = Session({key: (None, None, value, None) for key, value in fixed.items()})
    config = Config(
        connect_timeout=5,
        read_timeout=TIMEOUT,
        retries={"mode": "standard", "total_max_attempts": 3},
        defaults_mode="legacy",  # "auto" would ask the metadata address for the region.
    )
    session.set_default_client_config(config)
    return session


@contextmanager
def _explained(name: str) -> Iterator[None]:
    """Turn a failure into one line. Replies and lines of files are left out: they hold secrets."""
    try:
        yield
    except exceptions.ProfileNotFound:
        raise UsageError(
            f'The AWS profile "{name}" does not exist. Check --profile and AWS_PROFILE.'
        ) from None
    except exceptions.ConfigParseError as error:
        raise UsageError(
            f"{error.kwargs['path']} cannot be read as an INI file. Repair the file, which must "
            "have no byte order mark, and no section or key twice."
        ) from None
    except (exceptions.InvalidConfigError, exceptions.PartialCredentialsError) as error:
        cause = str(error).rstrip(".")  # It holds only the names of profiles and keys.
        remedy = "Correct the profile"
        if "Ec2InstanceMetadata" in cause:
            cause = "its credential_source is the EC2 instance role"
            remedy = "To allow that, set AWS_EC2_METADATA_DISABLED=false"
        raise UsageError(f'The AWS profile "{name}" cannot be used: {cause}. {remedy}.') from None
    except Exception as error:  # botocore passes on whatever a program or a parser raises.
        cause = _cause(error, name)
        raise CatalogError(f'The AWS profile "{name}" gave no credentials: {cause}.') from None


def _cause(error: Exception, name: str) -> str:
    """Say why no credentials could be fetched, and what to do."""
    if isinstance(error, exceptions.SSOError | exceptions.TokenRetrievalError):
        return f"its single sign-on is missing or has ended. Run `aws sso login --profile {name}`"
    if isinstance(error, exceptions.ClientError):
        code = error.response.get("Error", {}).get("Code", "")
        reason = f" ({code})" if code.isalnum() else ""
        return f"{error.operation_name} was refused{reason}. Check the role and who may assume it"
    if isinstance(error, exceptions.ConnectionError | exceptions.HTTPClientError):
        return "the server that issues them does not answer. Check its address and the network"
    advice = f"Run `aws configure export-credentials --profile {name}` to see why"
    if isinstance(error, exceptions.CredentialRetrievalError):
        source = error.kwargs["provider"].replace("custom-process", "credential_process")
        return f"its source, {source}, failed. {advice}"
    return f"its source failed with {type(error).__name__}. {advice}"
