import { Duration, OutputTag, type DataStream } from "distributary";
import { AfterMatchSkipStrategy, CEP, Pattern } from "distributary/cep";

export interface Login {
  user: string;
  address: string;
  succeeded: boolean;
  time: number;
}

const late = new OutputTag<Login>("late");

// Without the skip strategy, a fourth failure would raise a second alert for the last three.
const threeFailures = Pattern.of<Login>()
  .begin("failures", AfterMatchSkipStrategy.skipPastLastEvent())
  .where((login) => !login.succeeded)
  .times(3)
  .consecutive()
  .within(Duration.ofMinutes(1));

/** Raises an alert when a user fails three times in a row within a minute. */
export function failedLogins({ logins }: { logins: DataStream<Login> }) {
  const byUser = logins.keyBy((login) => login.user);
  const alerts = CEP.pattern(byUser, threeFailures)
    .sideOutputLateData(late)
    .select(({ failures }) => ({
      user: failures[0].user,
      addresses: [...new Set(failures.map((login) => login.address))],
    }))
    .uid("failed-logins");
  return { alerts, late: alerts.getSideOutput(late) };
}
