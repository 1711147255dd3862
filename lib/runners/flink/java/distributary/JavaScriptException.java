package distributary;

/** An error in Node. The message is its JavaScript stack; the JVM's would say nothing. */
final class JavaScriptException extends Exception {
  private static final long serialVersionUID = 1;

  JavaScriptException(String stack) {
    super(stack, null, true, false);
  }
}
