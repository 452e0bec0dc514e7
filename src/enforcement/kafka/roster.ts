export { brokerRosterOf as rosterOf } from '../../services/broker-roster.js';
