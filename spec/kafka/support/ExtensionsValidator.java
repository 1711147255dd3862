import javax.security.auth.callback.Callback;
import javax.security.auth.callback.UnsupportedCallbackException;
import org.apache.kafka.common.security.oauthbearer.OAuthBearerExtensionsValidatorCallback;
import org.apache.kafka.common.security.oauthbearer.internals.unsecured.OAuthBearerUnsecuredValidatorCallbackHandler;

/** Accepts unsigned tokens. One for the user "pooled" needs the extension identityPoolId=pool-1. */
public class ExtensionsValidator extends OAuthBearerUnsecuredValidatorCallbackHandler {
  @Override
  public void handle(Callback[] callbacks) throws UnsupportedCallbackException {
    if (!(callbacks[0] instanceof OAuthBearerExtensionsValidatorCallback check)) {
      super.handle(callbacks);
    } else if (check.token().principalName().equals("pooled")
        && !"pool-1".equals(check.inputExtensions().map().get("identityPoolId"))) {
      check.error("identityPoolId", "is missing or wrong");
    }
  }
}
